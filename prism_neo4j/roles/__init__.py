"""Roles: entities of one type with like profiles, anywhere in the graph.

`profiles/` gives each entity a row of numbers, and `grouping/` puts like entities together.
`describing` and `unusual` put the outcome in words, and `finding` runs the steps.
"""
