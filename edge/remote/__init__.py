"""Looking at a running box from outside its processes."""
