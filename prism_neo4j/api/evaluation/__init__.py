"""`evaluate`, with a module for each protocol."""
