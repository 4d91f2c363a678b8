"""Sequential decoding. No two frames take the same path, so a vector holds one frame's LLRs."""
