"""Monte Carlo simulation: what to run, how to run it, and where the counts go."""
