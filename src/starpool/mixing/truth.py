"""The true parameters of a simulated survey. They are apart from the simulator, which imports JAX."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Truth:
    beta: tuple[float, float, float]  # of the expected log size of a network (Eq. 4.27)
    eta: float  # the sd of the log sizes about that
    overdispersion: float
    female_share: tuple[float, float]  # of women's networks, and of men's
    kernel_sd: tuple[float, float]  # in years, at the ages of 20 and 80
