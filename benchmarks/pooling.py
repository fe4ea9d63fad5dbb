"""Pool 1,000 simulated objects with 10,000 samples each, and compare with gwpopulation. Times are CPU times.

Usage: python benchmarks/pooling.py [two] [curved] [shapes] [likelihood] [command] [table]

`two` and `curved` report this process's peak memory, so run each first, or alone.
"""

import importlib.util
import itertools
import os
import resource
import subprocess
import sys
import tempfile
import time
import timeit
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd
from common import describe_machine, run_command
from scipy.stats import truncnorm

import starpool
from starpool.population.fitting.fit import fit_population
from starpool.population.likelihood.binned import BinnedLikelihood
from starpool.population.likelihood.direct import DirectLikelihood
from starpool.population.models.catalogue import build_population
from starpool.population.objects.kinds import Samples
from starpool.population.objects.sketch import Sketch

OBJECTS = 1000
SAMPLES = 10_000
THETA = {1: {"mx": 0.1, "sx": 1.1}, 2: {"mx": 0.1, "my": -0.1, "sx": 1.1, "sy": 0.9, "rho": 0.2}}


FEWEST_LIKELIHOODS = 32 * 1200  # emcee's shortest run


def best_time(function: Callable[[], object], repeats: int = 3) -> float:
    return min(timeit.repeat(function, timer=time.process_time, repeat=repeats, number=1))


def curved_chain(rng: np.random.Generator) -> np.ndarray:
    """A banana-shaped posterior, which one normal cannot approximate."""
    first, second = rng.normal(size=(2, SAMPLES))
    return rng.normal(size=2) + np.column_stack([0.5 * first, 0.2 * second + 0.25 * (first**2 - 1)])


def chain(rng: np.random.Generator, dimension: int) -> np.ndarray:
    return rng.normal(rng.normal(0, np.hypot(1, 0.5), dimension), 0.5, (SAMPLES, dimension))


def peer_likelihood(chains: list[np.ndarray], backend: str) -> Callable[[dict], float]:
    import gwpopulation
    from gwpopulation.hyperpe import HyperparameterLikelihood, Model

    gwpopulation.set_backend(backend)
    xp = gwpopulation.hyperpe.xp

    def one(dataset, mx, sx):
        return xp.exp(-0.5 * ((dataset["x"] - mx) / sx) ** 2) / (sx * np.sqrt(2 * np.pi))

    def two(dataset, mx, my, sx, sy, rho):
        a = (dataset["x"] - mx) / sx
        b = (dataset["y"] - my) / sy
        return xp.exp(-0.5 * (a * a - 2 * rho * a * b + b * b) / (1 - rho**2)) / (
            2 * np.pi * sx * sy * xp.sqrt(1 - rho**2)
        )

    frames = [pd.DataFrame(x, columns=["x", "y"][: x.shape[1]]).assign(prior=1.0) for x in chains]
    peer = HyperparameterLikelihood(frames, Model([one if chains[0].shape[1] == 1 else two], cache=False))
    if backend == "jax":
        from gwpopulation.experimental.jax import JittedLikelihood

        peer = JittedLikelihood(peer)
    return lambda theta: float(peer.log_likelihood_ratio(dict(theta)))


def likelihoods(dimension: int) -> None:
    rng = np.random.default_rng(0)
    theta = THETA[dimension]
    chains = [chain(rng, dimension) for _ in range(OBJECTS)]
    objects = [Samples(str(k), x) for k, x in enumerate(chains)]
    start = time.process_time()
    sketch = Sketch.of(objects)
    model = build_population("normal", sketch, "xy"[:dimension])
    ours = BinnedLikelihood(objects, model, None, sketch) if dimension == 1 else DirectLikelihood(objects, model, None)
    setup = time.process_time() - start
    point = np.array([list(theta.values())])
    seconds = best_time(lambda: ours(point), 10)
    print(f"{dimension} parameter(s): starpool {1e3 * seconds:.3g} ms, after {setup:.2f} s of set-up", flush=True)
    if dimension == 1:
        print(f"  the bound on binning's error is {ours.error_bounds(point).max():.3f} for the worst object")
    backends = ["numpy", "jax"] if importlib.util.find_spec("jax") else ["numpy"]
    for backend in backends:
        peer = peer_likelihood(chains, backend)
        theirs = best_time(lambda peer=peer: peer(theta))
        difference = f"the log likelihoods differ by {abs(ours(point)[0] - peer(theta)):.2g}"
        print(
            f"  gwpopulation on {backend}: {1e3 * theirs:.0f} ms, {theirs / seconds:.1f} times as long; {difference}",
            flush=True,
        )


def two_parameters(*, curved: bool) -> None:
    """Time a whole run, then check its posterior by importance weighting to the exact likelihood."""
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name) / "chains"
        folder.mkdir()
        for k in range(OBJECTS):
            np.save(folder / f"{k}.npy", curved_chain(rng) if curved else chain(rng, 2))
        start = time.process_time()
        result = starpool.pool(folder, ["x0", "x1"], "uniform:-20,20")
        result.save(Path(name) / "out")
        seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    print(f"Two parameters, {'curved' if curved else 'normal'} chains: {seconds:.0f} s, {peak:.2f} GB")
    print(f"  {result.checks['compression']}, {result.checks['convergence']}, warnings: {result.warnings}")

    likelihood = result._pooled.fit.likelihood
    draws = result.draws.to_numpy()[-200:]  # The fit's own check used the first.
    logs = likelihood.exact(draws) - likelihood(draws)
    shifts = (np.average(draws, axis=0, weights=np.exp(logs - logs.max())) - draws.mean(axis=0)) / draws.std(axis=0)
    print(f"  the sum over all samples moves the posterior means by at most {np.abs(shifts).max():.3f} sd")
    peer = peer_likelihood([item.values for item in likelihood.objects], "numpy")
    theirs = FEWEST_LIKELIHOODS * best_time(lambda: peer(THETA[2]))
    print(f"  {FEWEST_LIKELIHOODS:,} likelihoods by gwpopulation: {theirs:.0f} s, {theirs / seconds:.0f} times as long")


def shapes() -> None:
    """Time fits of eccentricities with each population shape, and a custom population on 21 rows."""
    rng = np.random.default_rng(0)
    truth = rng.beta(0.9, 3, OBJECTS)
    objects = []
    for value in rng.normal(truth, 0.06):
        samples = truncnorm.rvs(-value / 0.06, (1 - value) / 0.06, value, 0.06, (SAMPLES, 1), random_state=rng)
        objects.append(Samples("", samples))
    for name in ("normal", "beta", "rayleigh", "histogram:0,1"):
        fit = fit_population(objects, name)
        seconds = best_time(lambda name=name: fit_population(objects, name), 1)
        each = best_time(lambda fit=fit: fit.likelihood(fit.posterior.draws[:1000])) / 1000
        print(f"{name}: {seconds:.2f} s a fit, {1e6 * each:.0f} microseconds a likelihood", flush=True)

    table = pd.DataFrame({"x": rng.normal(0, 0.7, 21), "x_err": 0.3})
    custom = starpool.CustomPopulation(
        lambda x, mean, sd: -0.5 * ((x - mean) / sd) ** 2 - np.log(sd), {"mean": (-5, 5), "sd": (0, 5)}
    )
    for population in ("normal", custom):
        seconds = best_time(lambda population=population: starpool.pool(table, "x", population=population), 1)
        print(f"21 rows, {getattr(population, 'name', population)}: {seconds:.1f} s")


def commands() -> None:
    for count, suffix in ((OBJECTS, "csv"), (OBJECTS, "npy"), (10 * OBJECTS, "npy")):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            rng = np.random.default_rng(0)
            (folder / "chains").mkdir()
            for k in range(count):
                path = folder / f"chains/{k}.{suffix}"
                x = chain(rng, 1)[:, 0]
                if suffix == "npy":
                    np.save(path, x)
                else:
                    path.write_text("\n".join(itertools.chain(["x"], map(str, x.round(6).tolist()), [""])))
            cost = run_command(
                "pool", folder / "chains", "--param", "x", "--prior", "uniform:-20,20", "--out", folder / "out"
            )
        print(f"starpool pool, {count:,} {suffix} files: {cost.cpu_s:.1f} s, {cost.peak_mb:.0f} MB", flush=True)


# The marginal model, with the same flat priors. It fits the population alone, and writes nothing.
NUMPYRO = """
import sys
import jax, numpyro, pandas as pd
from numpyro.distributions import ImproperUniform, Normal, constraints
numpyro.enable_x64()
table = pd.read_csv(sys.argv[1])
def model(values, errors):
    mean = numpyro.sample("mean", ImproperUniform(constraints.real, (), ()))
    sd = numpyro.sample("sd", ImproperUniform(constraints.positive, (), ()))
    numpyro.sample("values", Normal(mean, (sd**2 + errors**2) ** 0.5), obs=values)
run = numpyro.infer.MCMC(numpyro.infer.NUTS(model), num_warmup=500, num_samples=1000, progress_bar=False)
run.run(jax.random.key(0), table.x.to_numpy(), table.x_err.to_numpy())
print({name: f"{draws.mean():.4f} +- {draws.std():.4f}" for name, draws in run.get_samples().items()})
"""


def tables() -> None:
    """The whole command on a small and a large table of values and errors, beside NumPyro's NUTS on the large one."""
    rng = np.random.default_rng(1)
    with tempfile.TemporaryDirectory() as name:
        path = Path(name) / "rows.csv"
        for count in (10, 100_000):
            errors = rng.uniform(0.2, 1, count)
            table = pd.DataFrame({"x": rng.normal(0, np.hypot(1, errors)), "x_err": errors}).round(5)
            table.rename("star {}".format).to_csv(path, index_label="name")
            cost = run_command("pool", path, "--param", "x", "--out", Path(name) / "out")
            print(f"starpool pool, {count:,} rows: {cost.cpu_s:.1f} s, {cost.peak_mb:.0f} MB", flush=True)
        print(pd.read_csv(Path(name) / "out/draws.csv").agg(["mean", "std"]).round(4).to_dict(), flush=True)
        before = sum(os.times()[2:4])
        subprocess.run([sys.executable, "-c", NUMPYRO, path], check=True)
        print(f"NumPyro's NUTS, 1,000 draws: {sum(os.times()[2:4]) - before:.1f} s")


if __name__ == "__main__":
    describe_machine()
    parts = sys.argv[1:] or ["two", "curved", "shapes", "likelihood", "command", "table"]
    for part in ("two", "curved"):
        if part in parts:
            two_parameters(curved=part == "curved")
    if "shapes" in parts:
        shapes()
    if "likelihood" in parts:
        for dimension in THETA:
            likelihoods(dimension)
    if "command" in parts:
        commands()
    if "table" in parts:
        tables()
