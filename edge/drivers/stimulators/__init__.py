"""Stimulator drivers, all behind the interface in `base`."""
