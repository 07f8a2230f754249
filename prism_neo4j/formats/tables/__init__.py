"""Triples, edge lists and tables: from text to rows, to columns' meanings, to atoms."""
