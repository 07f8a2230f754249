"""The closed world, where an unstated fact is false: Markov logic networks."""
