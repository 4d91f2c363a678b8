"""Light codewords, counted and listed."""
