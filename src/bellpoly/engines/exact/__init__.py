"""Exact integers and rationals."""
