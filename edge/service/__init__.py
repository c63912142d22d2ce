"""Wires the parts into the running box."""
