"""Fast, exact Monte Carlo simulation and design of polar, CRC-polar and PAC codes."""

__version__ = "0.1.0"
