"""The ways to choose an information set, and `construct`, which names them."""
