"""Setting a Pi up: the installer, the doctor, outputs-off and the caregiver's card."""
