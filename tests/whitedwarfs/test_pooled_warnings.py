import numpy as np

from starpool.population.objects.kinds import Histogram, normal_bin_masses
from starpool.whitedwarfs.pooling import pool_ages

LIMITS = (8.4, 10.17)


def test_a_population_beyond_the_age_limit_is_told_to_use_the_commands_own_option():
    edges = np.linspace(*LIMITS, 200)
    masses = [normal_bin_masses((edges - log_age) / 0.05) for log_age in (9.7, 9.9, 10.0, 10.1, 10.15)]
    stars = [Histogram(str(index), edges, own / own.sum(), LIMITS) for index, own in enumerate(masses)]
    (warning,) = [text for text in pool_ages(stars, resamples=0).warnings if "beyond the prior" in text]
    assert warning.endswith("truncate the population (--truncate).")
