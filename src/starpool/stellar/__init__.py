"""Stellar models: isochrones, lifetimes, cooling tracks, atmospheres, mass functions, bands and extinction."""
