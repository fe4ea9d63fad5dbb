"""Globular clusters with one or two helium populations (Stenning et al. 2016)."""
