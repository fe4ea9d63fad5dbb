"""The compiled quadrature of one star's posterior (Si et al. 2017, Eq. 9).

The magnitudes depend on the white dwarf's mass m and cooling age t alone, and distance and extinction integrate out:

    p(m, t, lifetime) is proportional to L(m, t) p(m, lifetime) / (t + lifetime)   within the age limits.

A row is the integral over t at one m. Bisection places both the rows and the nodes within them, starting from a coarse
grid over the whole prior, so the grid adapts to the star. Metallicity and the scatter of the initial-final mass
relation only affect the lifetime. Its distribution at each m is a mixture of uniform distributions, called boxes.
"""
