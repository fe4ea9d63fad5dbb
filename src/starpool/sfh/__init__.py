"""Star formation histories from colour-magnitude diagrams (Dolphin 2013)."""
