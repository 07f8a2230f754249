"""The commands that read data and find something in it."""
