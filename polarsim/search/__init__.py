"""The search for the code that needs the least Eb/N0 at a given size, list and BLER."""
