"""Farr & Callister: re-weighting objects' posterior samples under a hierarchical population model."""
