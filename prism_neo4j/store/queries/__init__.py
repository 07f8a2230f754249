"""Cypher for users to run: the ready queries, and those that check a finding."""
