"""The public functions in several variables."""
