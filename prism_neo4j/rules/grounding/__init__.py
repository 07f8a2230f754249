"""Match conjunctions against the data. Both worlds use this one engine."""
