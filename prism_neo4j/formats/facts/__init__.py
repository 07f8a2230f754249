"""Files of atoms in logic syntax, and the schemas that declare them."""
