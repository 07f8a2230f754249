"""Step 2 of mining: take random walks from each source, and count their paths."""
