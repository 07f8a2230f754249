"""The files that commands leave for people, other tools and later runs."""
