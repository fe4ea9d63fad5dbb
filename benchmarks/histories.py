"""Effective samples a second, of the worst rate, beside NumPyro's NUTS on the dense model. Compilation is left out."""

import time

import jax
import jax.numpy as jnp
import numpy as np
import numpyro
import numpyro.distributions as dist
import yaml
from common import describe_machine
from numpyro.infer import MCMC, NUTS, init_to_value

from starpool.io.paths import resource
from starpool.sampling.convergence import convergence
from starpool.sfh.likelihood import Problem, centre
from starpool.sfh.paper.galaxies import Survey
from starpool.sfh.sample import sample_rates
from starpool.stellar.isochrones import parsec


def dense_model(shapes: np.ndarray, counts: np.ndarray) -> None:
    stars = numpyro.sample("stars", dist.ImproperUniform(dist.constraints.positive, (), (shapes.shape[1],)))
    numpyro.factor("counts", counts @ jnp.log(shapes @ stars) - stars.sum())


def peer(problem: Problem, length: int) -> tuple[np.ndarray, float]:
    """It gets the occupied bins alone and a start at the peak, and its warm-up is not counted."""
    kernel = NUTS(dense_model, init_strategy=init_to_value(values={"stars": centre(problem)[0]}))
    run = MCMC(kernel, num_warmup=300, num_samples=length, progress_bar=False, jit_model_args=True)
    run.warmup(jax.random.key(0), *problem)
    run.run(jax.random.key(1), *problem)
    run.get_samples()["stars"].block_until_ready()
    start = time.perf_counter()
    run.run(jax.random.key(2), *problem)
    return np.asarray(run.get_samples()["stars"]).reshape(4, length // 4, -1), time.perf_counter() - start


def main() -> None:
    describe_machine()
    numpyro.enable_x64()
    design = yaml.safe_load(resource("config/config.yaml").read_text())["dolphin2013"]["galaxy"] | {"seed": 0}
    for known, length in ((True, 20_000), (False, 1000)):
        survey = Survey(parsec(), design, "deep_few", known_metallicity=known)
        problem = survey.solver(counts := survey.observe("benchmark")).basis().problem(counts)
        sample_rates(problem, 4, rng := np.random.default_rng(0), warm_up=1)
        start = time.perf_counter()
        runs = {"starpool, with warm-up": (sample_rates(problem, length // 4, rng).draws, time.perf_counter() - start)}
        for name, (draws, seconds) in (runs | {"NumPyro": peer(problem, length)}).items():
            mixing = convergence(draws)
            print(
                f"{draws.shape[2]} rates, {name}: {seconds:.2f} s, {mixing}, {mixing.ess / seconds:.1f} a second",
                flush=True,
            )


if __name__ == "__main__":
    main()
