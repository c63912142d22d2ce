"""Emulators at the level of SPI bytes, pins and serial frames, and a simulated user."""
