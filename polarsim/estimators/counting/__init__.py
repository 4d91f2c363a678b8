"""Counting: send numbered frames, and count those that fail."""
