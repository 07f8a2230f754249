"""Graphs over the user's own nodes and relationships, which are only read."""
