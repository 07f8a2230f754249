"""Step 3 of mining: test which entities the walks cannot tell apart."""
