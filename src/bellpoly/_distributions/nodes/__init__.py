"""Random variables on the grid, and how to compute their probabilities. Start with ``base.py``."""
