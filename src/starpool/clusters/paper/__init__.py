"""The likelihood of Stenning et al. (2016), and its correction for the faint limit. Both take isochrones as exact."""
