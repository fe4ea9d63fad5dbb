"""Chapter 4: social mixing patterns from aggregated relational data."""
