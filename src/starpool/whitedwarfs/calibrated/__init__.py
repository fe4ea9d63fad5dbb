"""White-dwarf ages with an error model that is calibrated on real stars. docs/calibration.md explains it.

1. `appearance`: the apparent mass and temperature, from model atmospheres, with outlying bands rejected.
2. `cooling`: the true mass and cooling age, from an empirical mass correction and several cooling codes.
3. `delays`: the time from a star's birth until it is a white dwarf, for single stars, mergers and binaries.
4. `model`: the likelihood of the total age, which is the cooling age plus the delay.
"""
