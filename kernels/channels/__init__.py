"""What channels do to frames."""
