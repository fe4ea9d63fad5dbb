"""From per-object posteriors to their population. Knows no astronomy."""
