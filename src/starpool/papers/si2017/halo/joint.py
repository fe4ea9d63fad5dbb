"""Test the paper's claims about individual stars: their joint posteriors and photometric errors."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from starpool.io.sources.providers import PUBLIC
from starpool.io.stored.posteriors import load_posteriors
from starpool.io.stored.values import Value, labelled, save_values, with_baseline
from starpool.papers.si2017.findings import each, over, statement
from starpool.papers.si2017.halo.record import inputs_of, is_misfit, unconverged_stars
from starpool.papers.si2017.inputs import Photometry
from starpool.sampling.intervals import ONE_SIGMA
from starpool.sampling.seeds import generator

# By star and parameter.
Draws = Mapping[str, Mapping[str, np.ndarray]]
_FEWEST_DRAWS = 50
_YOUNG = (0, 10)
_OLD = (10, 99)


def _correlations(draws: Draws, first: str, second: str, log_ages: tuple[float, float]) -> dict[str, float]:
    """By star, among the draws of these log ages."""
    youngest, oldest = log_ages
    correlations = {}
    for name, star in draws.items():
        kept = (youngest < star["log_age"]) & (star["log_age"] < oldest)
        if kept.sum() >= _FEWEST_DRAWS:
            correlations[name] = np.corrcoef(star[first][kept], star[second][kept])[0, 1]
    return correlations


def _correlated(
    draws: Draws, first: str, second: str, *, between: tuple[float, float], log_ages: tuple[float, float] = (0, 99)
) -> Value:
    """Whether the median star's correlation lies `between` two limits."""
    correlations = _correlations(draws, first, second, log_ages)
    low, high = between
    median = float(np.median(list(correlations.values()))) if correlations else np.nan
    listed = each(correlations, "+.2f")
    detail = f"The stars' correlations are {listed}. Their median must lie between {low:g} and {high:g}."
    limit = min(abs(low), abs(high))  # The other end is 1, -1 or its mirror image.
    return statement(low < median < high, detail, abs(median) / limit if correlations else None)


def _fades_with_age(draws: Draws) -> Value:
    """Whether age and distance correlate below 10 Gyr, and the correlation fades above."""
    young = _correlations(draws, "log_age", "distance_modulus", _YOUNG)
    old = _correlations(draws, "log_age", "distance_modulus", _OLD)
    fades = []
    changes = []
    for name in (name for name in young if name in old):
        before = young[name]
        after = old[name]
        fades.append(before > 0.3 and abs(after) < before / 2)
        changes.append(f"{before:+.2f} to {after:+.2f} ({name})")
    return statement(
        sum(fades) > len(fades) / 2,
        f"From below 10 Gyr to above, the correlations go from {', '.join(changes)}. "
        "For most stars it must start over 0.3, and fall by half.",
    )


def _asymmetric(draws: Draws) -> Value:
    levels = [ONE_SIGMA[0], 0.5, ONE_SIGMA[1]]
    errors = np.diff([np.quantile(star["log_age"], levels) for star in draws.values()])
    ratio = np.median(errors.max(axis=1) / errors.min(axis=1))
    return over(ratio, 1.25, f"The longer error of log age is {ratio:.2f} times the shorter; over 1.25 passes.")


def _from_8_to_15_gyr(draws: Draws) -> Value:
    log_ages = np.concatenate([star["log_age"] for star in draws.values()])
    youngest, oldest = 10 ** (np.quantile(log_ages, [0.025, 0.975]) - 9)
    return statement(
        abs(youngest - 8) <= 1 and abs(oldest - 15) <= 1,
        f"Of all the draws, 95% lie from {youngest:.1f} to {oldest:.1f} Gyr; each end may miss by 1.",
    )


def _findings(draws: Draws) -> dict[str, Value]:
    return {
        "joint_asymmetric": _asymmetric(draws),
        "joint_feh_weak": _correlated(draws, "log_age", "feh", between=(-0.3, 0.3)),
        "joint_distance_young": _correlated(draws, "log_age", "distance_modulus", between=(0.5, 1), log_ages=_YOUNG),
        "joint_distance_old": _fades_with_age(draws),
        "joint_mass_age": _correlated(draws, "log_age", "zams_mass", between=(-1, -0.3)),
        "joint_mass_distance": _correlated(draws, "distance_modulus", "zams_mass", between=(-1, -0.3)),
        "joint_age_range": _from_8_to_15_gyr(draws),
    }


def _independent_normals(draws: Draws, rng: np.random.Generator) -> Draws:
    """The baseline: independent normal draws with each parameter's mean and sd."""
    return {
        name: {key: rng.normal(own.mean(), own.std(), own.size) for key, own in star.items()}
        for name, star in draws.items()
    }


def joint_values(fits: list[Path], seed: int, values: Path) -> None:
    """Test Section 5.1's statements about Figure 2. A statement passes if it is true of the median star.

    A star that no model fits is left out.
    """
    stored = [load_posteriors(path) for path in fits]
    described = [star for star in stored if not is_misfit(star)]
    stars = described or stored
    misfit = "" if described else "No model fits the photometry of any star."
    draws = {star.names[0]: star.draws[0] for star in stars}
    wrong = _findings(_independent_normals(draws, generator(seed, "joint baseline")))
    found = with_baseline(_findings(draws), "independent normals", wrong)
    save_values(values, labelled(found, inputs=inputs_of(stars), unconverged=unconverged_stars(stars), misfit=misfit))


def _errors_like(photometry: dict[str, Photometry], simulated: Mapping[str, float]) -> Value:
    """Whether the stars' errors are close to those of the simulation."""
    ratios = []
    for star in photometry.values():
        ratios += [error / simulated[band] for band, (_, error) in star["bands"].items() if band in simulated]
    share = np.mean([0.5 < ratio < 2 for ratio in ratios]) if ratios else 0.0
    detail = f"{share:.0%} of the errors are within a factor of two of the simulation's; over half passes."
    return statement(share > 0.5, detail)


def mean_error_values(photometry: dict[str, Photometry], simulated: dict[str, float], values: Path) -> None:
    """Sigma_0 of Section 4: each band's mean error over the stars. `simulated` has the simulation's, by band."""
    inputs = "original" if all(star["original"] for star in photometry.values()) else "substitute"
    absent = Value(None, detail=f"{PUBLIC}: no star has this band. Add its rows to resources/si2017/photometry.csv.")
    means = {}
    for band in simulated:
        errors = [star["bands"][band][1] for star in photometry.values() if band in star["bands"]]
        means[f"mean_error_{band.lower()}"] = Value(float(np.mean(errors))) if errors else absent
    means["errors_like_simulation"] = _errors_like(photometry, simulated)
    save_values(values, labelled(means, inputs=inputs))
