"""Graphs that `load` wrote: atoms as nodes, over entities of our own."""
