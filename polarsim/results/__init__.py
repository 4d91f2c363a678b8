"""What runs give: curves, their tallies, and the results file."""
