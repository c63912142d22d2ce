"""The real-time process. Nothing here may block or touch a disk."""
