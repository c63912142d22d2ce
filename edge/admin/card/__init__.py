"""The caregiver's card, for one box's own config."""
