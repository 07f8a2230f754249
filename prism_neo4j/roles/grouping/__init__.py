"""From profiles to roles: split a type for as long as its members differ beyond chance."""
