"""Profiles, recordings and the event log."""
