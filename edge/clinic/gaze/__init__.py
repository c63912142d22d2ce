"""Gaze for a robot arm: the brain switch says when, and the eyes say where. docs/research.md has the method."""
