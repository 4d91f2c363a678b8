"""Carry out sweeps: choose points, hand out work, and keep what comes back."""
