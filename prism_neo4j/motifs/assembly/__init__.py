"""Step 4 of mining: join concepts into motifs, and keep equal ones once."""
