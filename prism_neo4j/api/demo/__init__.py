"""`demo`, and the data that it makes up."""
