"""The commands that define a named graph, and remove it."""
