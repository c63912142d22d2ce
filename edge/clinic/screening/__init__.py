"""Screening: whether a person can use the box, and where their electrodes go."""
