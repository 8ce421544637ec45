"""The public functions. Each checks its arguments, and hands a formula to the dispatch.

``moments.py`` is the simplest example.
"""
