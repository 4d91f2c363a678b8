"""Successive cancellation list decoding."""
