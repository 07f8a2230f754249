"""The public functions. Each joins readers, miners and writers into one command's work."""
