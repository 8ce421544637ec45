"""Adapters for the distributions that users pass in. Start with ``reader.py``."""
