"""Ways to come upon better codes. A strategy proposes codes, and is told how they did."""
