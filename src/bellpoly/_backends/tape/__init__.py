"""Recording of short formulas."""
