"""What SCAN and belief propagation share: all but the order in which they send messages."""
