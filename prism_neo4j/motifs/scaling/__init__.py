"""Mining large graphs: estimates, reuse of parts, clusters and streaming."""
