"""Constraints: what nearly always holds in a graph, and the exceptions.

`slots`, `pairs` and `agreement` propose claims; `judging` counts each one's exceptions exactly;
`search` keeps those that chance does not explain; `sentences` puts them in words.
"""
