"""Steps S2 and S3 of structure learning: from motifs to weighted rules, and inference with them."""
