"""Random numbers that depend on a key and a frame's number alone."""
