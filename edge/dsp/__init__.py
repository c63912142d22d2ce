"""Integer signal processing: the Numba kernel and the design of its filters."""
