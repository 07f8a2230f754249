"""Patterns: small connected conjunctions that recur, counted on the data and ranked by surprise.

`shapes` says what one is, `counting/` measures it, `search/` finds them, and `describing` puts
them in words.
"""
