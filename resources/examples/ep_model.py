"""A straight line for each group. Their slopes come from one population."""

import numpyro
import numpyro.distributions as dist


def model(x, y):
    mean = numpyro.sample("mean", dist.Normal(0, 5))
    spread = numpyro.sample("spread", dist.HalfNormal(2))
    slope = numpyro.sample("slope", dist.Normal(mean, spread))
    numpyro.sample("y", dist.Normal(slope * x, 1), obs=y)
