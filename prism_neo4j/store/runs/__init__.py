"""Results in the database: a run's life, and what is stored under it."""
