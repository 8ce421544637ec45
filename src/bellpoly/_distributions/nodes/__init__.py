"""Expression nodes: random variables on the integers. Start with ``base.py``."""
