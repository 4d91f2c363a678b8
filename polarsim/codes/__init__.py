"""The code model, and the layers that wrap it."""
