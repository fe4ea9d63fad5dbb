"""Cosmology from type Ia supernovae: Sahai (2018), Chapter 3."""
