"""The second process: the disk, fits and the socket's server."""
