"""Test the thesis's claims about its expectation propagation (EP) experiments against our runs."""

import numpy as np
from scipy.special import expit

from starpool.io.sources.providers import PRIVATE
from starpool.io.stored.values import Value, unconverged, with_baseline
from starpool.papers.sahai2018.ep.curves import SCATTERPLOTS, curves
from starpool.papers.sahai2018.ep.records import Experiments, Timing

# The longitudes at which the thesis's EP found another mixture than full MCMC, and with how many sites.
_FAILURES = {82: 30, 194: 10}
_FORK_MJY_SR = 8.0
_NEEDS_GALEX = (
    f"{PRIVATE}: the GALEX sample. This is about real longitudes, which simulated data cannot answer. "
    "Put it at resources/originals/sahai2018/galex.csv."
)


def _failure(*runs: Timing) -> str:
    return next((run.failure for run in runs if run.failure), "")


def _reference_failure(found: Experiments) -> str:
    failure = unconverged(found.full.convergence) if found.full.convergence else ""
    return failure and f"full NUTS has {failure}"


def _accuracy_failure(found: Experiments) -> str:
    parallel = [experiment.runs[0] for experiment in found.split.values()]
    return _reference_failure(found) or _failure(*parallel)


def _time_saved(found: Experiments) -> dict[str, Value]:
    runs = {(run.sites, run.updates): run for run in found.runs if run.method == "nuts"}
    full = runs[1, "parallel"]
    quoted = found.design.quoted_sites

    def saved(run: Timing) -> Value:
        detail = (
            f"With {run.sites} sites, EP takes {run.thesis_s:.1f} s of CPU in {run.rounds} rounds, "
            f"where full NUTS takes {full.thesis_s:.1f} s."
        )
        return Value(100 * (1 - run.thesis_s / full.thesis_s), detail=detail, unconverged=_failure(full, run))

    values = {}
    for updates in ("parallel", "serial"):
        run = runs[quoted, updates]
        in_all = 100 * (1 - run.work / full.work)
        one_round = 100 * (1 - run.work / run.rounds / full.work)
        by_time = saved(run)
        by_work = f"In gradients it saves {in_all:.0f}%, or {one_round:.0f}% if only one round is counted."
        values[f"saved_{updates}"] = by_time._replace(detail=f"{by_time.detail} {by_work}")
        values[f"round_saved_{updates}"] = by_time._replace(value=one_round, detail="")

    fewest = runs[min(sites for sites, updates in runs if updates == "serial"), "serial"]
    values["saved_serial_fewest"] = saved(fewest)
    slower = min(fewest.thesis_s, runs[quoted, "serial"].thesis_s) > full.thesis_s
    values["serial_slower"] = Value(slower, unconverged=_failure(full, fewest, runs[quoted, "serial"]))

    values["saved_more_sites"] = saved(runs[max(found.by_sites), "parallel"])
    return values


def _apart(found: Experiments, own_means: np.ndarray) -> np.ndarray:
    """Whether any of a group's means (..., group, own) lies over 1 sd from full NUTS's."""
    return (np.abs(own_means - found.full.own_mean) > found.full.own_sd).any(axis=-1)


def _alike(apart: np.ndarray) -> dict[str, bool]:
    """Whether all groups, and whether most, agree with full NUTS. `apart` has shape (number of sites, group)."""
    ever = apart.any(axis=0)
    return {"all_groups_alike": not ever.any(), "most_groups_alike": bool(ever.mean() < 0.1)}


def _agreement(found: Experiments) -> dict[str, Value]:
    split = found.split.values()
    failure = _accuracy_failure(found)
    apart = _apart(found, np.array([one.own_mean for one in split]))
    ever = apart.any(axis=0)
    counted = f"In {ever.sum()} of {ever.size} groups some mean is over 1 sd from full NUTS's."
    values = {key: Value(answer, detail=counted, unconverged=failure) for key, answer in _alike(apart).items()}
    first_round = _apart(found, np.array([one.first_own_mean for one in split]))
    one_curve = _apart(found, found.full.own_mean.mean(axis=0)[None, None])
    values = with_baseline(values, "sites that exchange no messages", _alike(first_round))
    values = with_baseline(values, "one curve for all groups", _alike(one_curve))

    shifts = np.array([(one.mean - found.full.mean) / found.full.sd for one in split])
    widths = np.array([one.sd / found.full.sd for one in split])
    widths_detail = f"The sds are {widths.min():.2f} to {widths.max():.2f} of full NUTS's."
    fewest, most = apart.sum(axis=1)[[0, -1]]
    by_sites = f"With the fewest sites {fewest} groups are over 1 sd from full NUTS's, and with the most {most}."
    return values | {
        "some_group_astray": Value(bool(ever.any()), detail=counted, unconverged=failure),
        "more_sites_worse": Value(bool(apart[-1].sum() > apart[0].sum()), detail=by_sites, unconverged=failure),
        "worst_mean": Value(np.abs(shifts).max(), detail=widths_detail, unconverged=failure),
    }


def _converges(found: Experiments) -> Value:
    """Whether EP converged. That is the claim itself, so only unconverged chains within a site make it inconclusive."""
    runs = [run for run in found.runs if run.method == "nuts" and run.sites > 1]
    trouble = [f"With {run.sites} sites, {run.updates}: {run.warnings}" for run in runs if run.warnings]
    rounds = sorted({run.rounds for run in runs})
    span = " to ".join(map(str, dict.fromkeys([rounds[0], rounds[-1]])))
    return Value(
        all(run.converged for run in runs),
        detail=" ".join([f"It takes {span} rounds.", *trouble]),
        unconverged=_failure(*(run for run in runs if run.converged)),
    )


def _forks(found: Experiments, longitude: int) -> bool:
    """Whether the mixture's two curves, both with weight, differ by over twice the scatter only above 8 MJy/sr."""
    x = found.groups[longitude]["x"]
    means = found.full.own_mean[list(found.groups).index(longitude)]
    own = dict(zip(found.design.parameters, means, strict=True))
    upper, lower = curves(own, x)
    separate = np.abs(upper - lower) > 2 * np.exp(own["log_sigma"])
    bright = x > np.log(_FORK_MJY_SR)
    both_in_use = 0.05 < expit(own["logit_pi"]) < 0.95
    return bool(both_in_use and separate[bright].any() and separate[~bright].sum() <= 0.1 * (~bright).sum())


def _on_the_sky(found: Experiments) -> dict[str, Value]:
    """The claims about particular longitudes."""
    keys = ["forks", *(f"astray_at_{longitude}" for longitude in _FAILURES)]
    if found.inputs != "original":
        return dict.fromkeys(keys, Value(None, detail=_NEEDS_GALEX))
    values = dict.fromkeys(keys, Value(None, detail="The sample lacks that longitude, or those sites were not run."))
    if set(SCATTERPLOTS) <= set(found.groups):
        forked = [_forks(found, longitude) for longitude in SCATTERPLOTS]
        detail = f"It forks at {sum(forked)} of the {len(forked)} longitudes."
        values["forks"] = Value(all(forked), detail=detail, unconverged=_reference_failure(found))
    for longitude, sites in _FAILURES.items():
        if longitude in found.groups and sites in found.by_sites:
            apart = _apart(found, found.by_sites[sites].own_mean)[list(found.groups).index(longitude)]
            values[f"astray_at_{longitude}"] = Value(bool(apart), unconverged=_accuracy_failure(found))
    return values


def findings(found: Experiments) -> dict[str, Value]:
    """The ledger's values for one model."""
    values = _time_saved(found) | _agreement(found) | {"converges": _converges(found)}
    if found.model == "ultraviolet":
        values |= _on_the_sky(found)
    return {
        f"{found.model}_{key}": value._replace(inputs=found.inputs, size=found.design.size)
        for key, value in values.items()
    }
