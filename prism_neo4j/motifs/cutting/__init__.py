"""Step 1 of mining: cut the hypergraph into parts along sparse cuts."""
