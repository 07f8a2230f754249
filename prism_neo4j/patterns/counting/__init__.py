"""How often a shape occurs, and how often chance would make it."""
