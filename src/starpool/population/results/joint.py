"""Joint posterior draws of the population and all its objects (Farr & Callister, Eq. 14)."""

import numpy as np
import pandas as pd

from starpool.population.likelihood.direct import DirectLikelihood, as_samples
from starpool.population.results.pooled import Pooled
from starpool.sampling.seeds import generator


def joint_table(pooled: Pooled, size: int, seed: int) -> pd.DataFrame:
    """A row for each draw and object, with all the object's columns."""
    fit = pooled.fit
    rng = generator(seed, "joint draws")
    theta = rng.choice(fit.posterior.draws, size, replace=size > len(fit.posterior.draws))
    population = {f"population_{name}": values for name, values in fit.population.reported(theta).items()}
    frames = []
    for index, item in enumerate(map(as_samples, fit.likelihood.objects)):
        seen, own_theta = fit.likelihood.population_of(index, theta)
        chosen = DirectLikelihood([item], seen, None).choose_samples(0, own_theta, rng)
        labels = {"draw": np.arange(size), "name": item.name, **population}
        columns = {**item.others, **dict(zip(pooled.parameters, item.values.T, strict=True))}
        drawn = {name: values[chosen] for name, values in columns.items() if name not in labels}
        frames.append(pd.DataFrame(labels | drawn))
    return pd.concat(frames, ignore_index=True)
