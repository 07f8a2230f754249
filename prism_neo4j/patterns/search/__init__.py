"""Two searches: for the surprising shapes, which walks propose, and for all frequent ones."""
