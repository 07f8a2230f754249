"""A profile for each entity: what walks from it see, computed exactly."""
