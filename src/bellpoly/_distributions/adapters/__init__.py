"""Users' laws, in the users' own amounts. Start with ``reading.py``."""
