"""Appendix A: the risk of shrinkage estimators, on simulated measurements whose error, sigma, is 1."""

from pathlib import Path

import numpy as np
import pandas as pd

from starpool.io.stored.values import Value, save_values, with_baseline
from starpool.papers.si2017.findings import statement
from starpool.population import gaussian
from starpool.population.fitting.fit import fit_population
from starpool.population.objects.kinds import Measurement
from starpool.sampling.seeds import generator
from starpool.workflow.products import TableFiles

_SPREADS = (0.0, 0.5, 1.0, 1.5, 2.0, 3.0, 5.0)
_FOOTNOTE = "James-Stein, footnote 3"


def _true_values(objects: int, spread: float) -> np.ndarray:
    """Evenly spaced, with this standard deviation."""
    pattern = np.linspace(-1, 1, objects)
    return spread * pattern / pattern.std()


def _losses(truth: np.ndarray, observed: np.ndarray) -> dict[str, np.ndarray]:
    """Each estimator's mean squared error in each trial. `observed` has the shape (trial, object)."""
    james_stein, factor = gaussian.james_stein(observed, 1.0)
    estimates = {
        "individual": observed,
        "pooled": observed.mean(axis=1, keepdims=True),
        "James-Stein": james_stein,
        "EB": gaussian.empirical_bayes(observed, 1.0)[0],
        "EB, as printed": gaussian.empirical_bayes(observed, 1.0, divisor_offset=1)[0],
    }
    losses = {name: ((estimate - truth) ** 2).mean(axis=1) for name, estimate in estimates.items()}
    losses[_FOOTNOTE] = 1 - (len(truth) - 3) * factor / len(truth)
    return losses


def _risks(objects: int, trials: int, rng: np.random.Generator) -> pd.DataFrame:
    rows = []
    for spread in _SPREADS:
        truth = _true_values(objects, spread)
        observed = rng.normal(truth, 1, (trials, objects))
        for estimator, loss in _losses(truth, observed).items():
            rows.append((spread, estimator, loss.mean(), loss.std() / np.sqrt(trials)))
    return pd.DataFrame(rows, columns=["spread", "estimator", "risk", "risk_se"])


def _risk_values(risks: pd.DataFrame, objects: int, trials: int) -> dict[str, Value]:
    risk = risks.pivot(index="spread", columns="estimator", values="risk")
    error = risks.pivot(index="spread", columns="estimator", values="risk_se")

    def is_lower(estimator: str) -> Value:
        own = risk[estimator]
        return statement(
            (own < risk["individual"]).all(),
            f"Its risk is {own.min():.2f} to {own.max():.2f} of n sigma^2, "
            f"for n = {objects}, over {len(_SPREADS)} spreads of the true values and {trials:,} trials each.",
        )

    def follows_footnote(estimator: str) -> Value:
        difference = (risk[_FOOTNOTE] - risk[estimator]).abs()
        miss = (difference / (error[_FOOTNOTE] + error[estimator])).max()
        return statement(miss < 3, f"The two sides differ by at most {miss:.1f} standard errors; the limit is 3.")

    def findings(james_stein: str, eb: str) -> dict[str, Value]:
        return {
            "risk_james_stein_lower": is_lower(james_stein),
            "risk_footnote": follows_footnote(james_stein),
            "risk_eb_lower": is_lower(eb),
        }

    found = with_baseline(findings("James-Stein", "EB"), "complete pooling", findings("pooled", "pooled"))
    individual = Value(risk["individual"].iloc[0], scatter=error["individual"].iloc[0])
    return {"risk_individual": individual} | found


def _closed_form_findings(objects: int, rng: np.random.Generator) -> dict[str, Value]:
    """Check the paper's formulae for the empirical Bayes (EB) estimates against a numerical maximum."""
    observed = rng.normal(_true_values(objects, 3), 1)
    measurements = [Measurement(str(index), value, 1.0) for index, value in enumerate(observed)]
    mean, sd = fit_population(measurements, resamples=0).estimates["EB"]
    squares = ((observed - observed.mean()) ** 2).sum()
    divisor = squares / (sd**2 + 1)
    return {
        "eb_mean_is_average": statement(
            abs(mean - observed.mean()) < 0.01, "The numerical maximum must lie within 0.01 sigma of it."
        ),
        "eb_divisor": statement(
            round(divisor) == objects + 1,
            f"For n = {objects}, the numerical maximum implies the divisor {divisor:.2f}.",
        ),
    }


def shrinkage_risk(objects: int, trials: int, seed: int, table: TableFiles, values: Path) -> None:
    """The risks at several spreads of the true values, and the appendix's claims."""
    rng = generator(seed, "appendix A")
    risks = _risks(objects, trials, rng)
    table.write(risks, note="Simulated measurements. The risk is the mean squared error over n sigma^2.")
    save_values(values, _risk_values(risks, objects, trials) | _closed_form_findings(objects, rng))
