"""Rare errors: aim at the light words, and carry other failures up a ladder of noise levels."""
