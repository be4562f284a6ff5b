"""Compare integer-programming formulations, with exact certificates."""

__version__ = "0.1.0"
