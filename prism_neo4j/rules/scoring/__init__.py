"""From rules to answers and to figures of merit, in both worlds."""
