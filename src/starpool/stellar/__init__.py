"""Stellar physics: lifetimes, cooling tracks, atmospheres, mass relations and bands."""
