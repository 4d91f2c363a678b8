"""What can be known of a code without simulating it: weights and bounds."""
