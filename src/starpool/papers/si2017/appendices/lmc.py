"""Appendix B: the distance to the Large Magellanic Cloud, pooled from the measurements of Table B1."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from starpool.io.stored.values import Value, save_values, with_baseline
from starpool.papers.si2017.appendices.record import LmcFit
from starpool.papers.si2017.findings import NO_POOLING, statement
from starpool.papers.si2017.inputs import LmcDistance, read_rows
from starpool.population import gaussian
from starpool.population.fitting.fit import PopulationFit, fit_population
from starpool.population.objects.kinds import Measurement
from starpool.sampling.intervals import summarise_histogram
from starpool.sampling.seeds import generator

# Repeats of the whole bootstrap, to measure its Monte Carlo error.
_REPEATS = 20


def _describe(rows: list[LmcDistance], fit: PopulationFit) -> LmcFit:
    values = np.array([row.distance_modulus for row in rows])
    errors = np.array([row.distance_modulus_err for row in rows])
    mean, sd = fit.estimates["EB-log"]
    eb_log = list(fit.estimates).index("EB-log")
    shrunken = []
    for posterior in fit.shrunken():
        assert posterior.edges is not None
        summary = summarise_histogram(posterior.edges, posterior.weights[eb_log])
        shrunken.append([summary.mean, summary.sd])
    taus = np.geomspace(1e-4, 3, 600)
    gammas = gaussian.best_mean(values, errors, taus)
    profile = np.exp(gaussian.log_marginal(values, errors, gammas, taus).sum(axis=1))
    return LmcFit(
        rows=rows,
        values=values,
        errors=errors,
        mean=mean,
        sd=sd,
        shrunken=np.array(shrunken),
        taus=taus,
        gammas=gammas,
        profile=profile / profile.max(),
        conditional=gaussian.conditional(values, errors, gammas, taus)[0],
    )


def _bootstraps(lmc: LmcFit, resamples: int, seed: int, *, pairs: bool) -> np.ndarray:
    """EB-log's gamma and tau (repeat, resample, 2), in closed form. `pairs` resamples each error with its value."""
    taus = np.geomspace(0.005, 0.5, 150)
    count = len(lmc.values)
    estimates = []
    for repeat in range(_REPEATS):
        rng = generator(seed, "lmc", pairs, repeat)
        for chosen in rng.integers(count, size=(resamples, count)):
            values = lmc.values[chosen]
            errors = lmc.errors[chosen] if pairs else lmc.errors
            gammas = gaussian.best_mean(values, errors, taus)
            log_posterior = gaussian.log_marginal(values, errors, gammas, taus).sum(axis=1) + np.log(taus)
            best = np.argmax(log_posterior)
            estimates.append([gammas[best], taus[best]])
    return np.reshape(estimates, (_REPEATS, resamples, 2))


def _bootstrap_means(values_only: np.ndarray, with_errors: np.ndarray) -> dict[str, Value]:
    """Test whether the printed estimates are a bootstrap's means. The scatter is that of a single bootstrap."""
    gammas, taus = values_only.mean(axis=1).T
    paired_gamma, paired_tau = with_errors.mean(axis=(0, 1))
    numbers = {
        "lmc_bootstrap_mean": gammas.mean(),
        "lmc_bootstrap_mean_scatter": gammas.std(ddof=1),
        "lmc_bootstrap_sd": taus.mean(),
        "lmc_bootstrap_sd_scatter": taus.std(ddof=1),
        "lmc_paired_bootstrap_mean": paired_gamma,
        "lmc_paired_bootstrap_sd": paired_tau,
        "lmc_mean_error_values_only": values_only[..., 0].std(axis=1, ddof=1).mean(),
    }
    return {key: Value(number, detail=f"It is from {_REPEATS} bootstraps.") for key, number in numbers.items()}


def _estimates(lmc: LmcFit, fit: PopulationFit, resamples: int, seed: int) -> dict[str, Value]:
    error = fit.resampled["EB-log"][:, 0].std(ddof=1)
    with_errors = _bootstraps(lmc, resamples, seed, pairs=True)
    values_only = _bootstraps(lmc, resamples, seed, pairs=False)
    scatter = with_errors[..., 0].std(axis=1, ddof=1).std(ddof=1)
    distance_kpc = 10 ** (lmc.mean / 5 - 2)
    kpc_per_mag = distance_kpc * np.log(10) / 5
    return {
        "lmc_mean": Value(lmc.mean),
        "lmc_sd": Value(lmc.sd),
        "lmc_mean_error": Value(error, scatter=scatter, detail="We resample each value together with its error."),
        **_bootstrap_means(values_only, with_errors),
        "lmc_distance_kpc": Value(distance_kpc),
        "lmc_distance_error_kpc": Value(kpc_per_mag * error, scatter=kpc_per_mag * scatter),
        "lmc_eb_sd": Value(fit.estimates["EB"][1]),
    }


def _skewness(x: np.ndarray, density: np.ndarray) -> float:
    weights = density * np.gradient(x)
    centred = x - np.average(x, weights=weights)
    variance = np.average(centred**2, weights=weights)
    return float(np.average(centred**3, weights=weights) / variance**1.5)


def _share_below_mode(x: np.ndarray, density: np.ndarray) -> float:
    below = slice(density.argmax() + 1)
    return float(np.trapezoid(density[below], x[below]) / np.trapezoid(density, x))


def _of_profile(lmc: LmcFit) -> dict[str, Value]:
    """Test the text's statements about Figure B1."""
    log_taus = np.log(lmc.taus)
    log_profile = lmc.profile * lmc.taus  # the density of ln tau
    skew = _skewness(lmc.taus, lmc.profile)
    log_skew = _skewness(log_taus, log_profile)
    share = _share_below_mode(lmc.taus, lmc.profile)
    log_share = _share_below_mode(log_taus, log_profile)
    return {
        "lmc_profile_falls": statement((np.diff(lmc.profile) < 0).all()),
        "lmc_log_more_symmetric": statement(
            abs(log_skew) < abs(skew),
            f"The skewness is {skew:.2f} for tau and {log_skew:.2f} for ln tau.",
            abs(log_skew / skew),
        ),
        "lmc_log_mode_better": statement(
            abs(log_share - 0.5) < abs(share - 0.5),
            f"Below the mode lies {share:.0%} of tau's profile and {log_share:.0%} of ln tau's.",
        ),
    }


def _ranges(lmc: LmcFit) -> dict[str, Value]:
    """The ranges that the text quotes from Figure B2."""
    means, sds = lmc.shrunken.T
    ends = {
        "lmc_alone_from": (lmc.values - 3 * lmc.errors).min(),
        "lmc_alone_to": (lmc.values + 3 * lmc.errors).max(),
        "lmc_pooled_from": (means - 3 * sds).min(),
        "lmc_pooled_to": (means + 3 * sds).max(),
    }
    return {
        key: Value(end, detail="We take it as three standard deviations from the means.") for key, end in ends.items()
    }


def _of_shrinkage(lmc: LmcFit) -> dict[str, Value]:
    means, sds = lmc.shrunken.T
    nearer = np.abs(means - lmc.mean) < np.abs(lmc.values - lmc.mean)
    narrower = sds < lmc.errors
    alike_at_no_spread = np.ptp(lmc.conditional[0]) < 1e-3
    unmoved_at_wide_spread = np.abs(lmc.conditional[-1] - lmc.values).max() < 1e-3
    return {
        "lmc_shrunk": statement(nearer.all() and narrower.all()),
        "lmc_limits": statement(
            alike_at_no_spread and unmoved_at_wide_spread, "We test it to 0.001 mag, at tau = 0.0001 and 3."
        ),
    }


def _without_scatter(lmc: LmcFit) -> dict[str, float]:
    """The baseline with no systematic scatter: the inverse-variance weighted mean and its standard error."""
    weights = lmc.errors**-2.0
    error = weights.sum() ** -0.5
    mean = float(np.average(lmc.values, weights=weights))
    return {"lmc_mean": mean, "lmc_sd": 0.0, "lmc_mean_error": error}


def _without_pooling(lmc: LmcFit) -> dict[str, Value]:
    alone = replace(
        lmc,
        shrunken=np.column_stack([lmc.values, lmc.errors]),
        conditional=np.broadcast_to(lmc.values, lmc.conditional.shape),
    )
    return _ranges(alone) | _of_shrinkage(alone) | {"lmc_eb_sd": Value(lmc.values.std(ddof=1))}


def fit_lmc(distances: Path, resamples: int, seed: int, fit: Path, values: Path) -> None:
    """Store an `LmcFit`, and the appendix's claims. `resamples` is the size of the bootstrap."""
    rows = read_rows(distances, LmcDistance)
    measurements = [
        Measurement(str(index), row.distance_modulus, row.distance_modulus_err) for index, row in enumerate(rows)
    ]
    population = fit_population(measurements, resamples=resamples, seed=seed)
    lmc = _describe(rows, population)
    lmc.save(fit)
    claims = _estimates(lmc, population, resamples, seed)
    claims |= _of_profile(lmc)
    claims |= _ranges(lmc)
    claims |= _of_shrinkage(lmc)
    claims = with_baseline(claims, "no systematic scatter", _without_scatter(lmc))
    save_values(values, with_baseline(claims, NO_POOLING, _without_pooling(lmc)))
