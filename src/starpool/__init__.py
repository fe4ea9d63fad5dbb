"""starpool."""
