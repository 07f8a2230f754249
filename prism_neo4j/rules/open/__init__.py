"""The open world, where an unstated fact may be missing: rules that rank facts."""
