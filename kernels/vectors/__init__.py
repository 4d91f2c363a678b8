"""The 16-lane vector that kernels are written in, and its arithmetic."""
