"""Starts the box's two processes, and holds what passes between them."""
