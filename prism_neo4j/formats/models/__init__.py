"""Rules in our own file, and in other systems' syntax."""
