"""Ways to find an error rate. `base` has the protocol, and `catalog` the names."""
