"""Soft messages on the polar graph. SCAN and belief propagation are two schedules of them."""
