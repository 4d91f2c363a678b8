"""The constraint machine, and the encoder that runs it."""
