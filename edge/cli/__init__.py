"""One thin file per command; each imports its work only when it runs."""
