"""Ages of white dwarfs from photometry (Si et al. 2017)."""
