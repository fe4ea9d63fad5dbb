"""Calibrate the error model of `starpool ages` on public data, and validate it on held-out stars."""
