"""Compound distributions: the sum of a random number of claims."""
