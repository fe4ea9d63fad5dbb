"""How often the intervals of the mean network and of a hidden group's size contain the true value.

python benchmarks/mixing_coverage.py [--surveys 100]    # simulated surveys, with negative controls
python benchmarks/mixing_coverage.py --real             # each name of the General Social Survey, hidden in turn
"""

import argparse
import time
from dataclasses import replace

import numpy as np
import pandas as pd
from common import describe_machine

from starpool.io.paths import cache_folder
from starpool.mixing.fit import fit_model
from starpool.mixing.hidden import hidden_size
from starpool.mixing.means import population_mean
from starpool.mixing.models import Model
from starpool.mixing.survey import UNKNOWN_SEX, Answers, Groups
from starpool.papers.sahai2018.mixing.inputs import general_social_survey
from starpool.sampling.intervals import NINETY_FIVE, ONE_SIGMA
from starpool.sampling.nuts import Length

RESPONDENTS = 150
SHARES = np.linspace(0.002, 0.008, 7)
GROUPS = Groups(tuple("ABCDEF"), np.delete(SHARES, 2).reshape(-1, 1, 1), np.full((1, 1), 1e6))
# Two strata, each half of the population. The one with the smaller networks is sampled three times as often.
MEDIAN_DEGREES = np.array([200.0, 400])
SAMPLED = np.array([0.75, 0.25])


def simulate(eta: float, offset_sd: float, rng: np.random.Generator) -> tuple[Answers, Answers]:
    """The answers about the known groups and the hidden one, in the General Social Survey's ranges."""
    stratum = rng.choice(2, RESPONDENTS, p=SAMPLED)
    degrees = MEDIAN_DEGREES[stratum] * rng.lognormal(0, eta, RESPONDENTS)
    means = np.outer(degrees, SHARES * rng.lognormal(0, offset_sd, len(SHARES)))
    is_hidden = np.arange(len(SHARES)) == 2
    excess = np.where(is_hidden, 2, 0.3)  # The hidden group's members cluster in fewer networks.
    bins = np.digitize(rng.poisson(rng.gamma(means / excess, excess)), [1, 2, 6, 11])
    answers = Answers(
        names=np.arange(RESPONDENTS),
        age=np.full(RESPONDENTS, np.nan),
        sex=np.full(RESPONDENTS, UNKNOWN_SEX),
        low=np.array([0.0, 1, 2, 6, 11])[bins],
        high=np.array([0, 1, 5, 10, np.inf])[bins],
        survey_weights=1 / SAMPLED[stratum],
    )
    return answers.about(~is_hidden), answers.about(is_hidden)


def score(draws: np.ndarray, truth: float) -> dict[str, float]:
    rank = (draws < truth).mean()
    return {
        "in 68%": ONE_SIGMA[0] < rank < ONE_SIGMA[1],
        "in 95%": NINETY_FIVE[0] < rank < NINETY_FIVE[1],
        "log error": np.log(np.median(draws) / truth),
        "log sd": np.log(draws).std(),
    }


def simulated(surveys: int) -> None:
    rows = []
    for seed in range(surveys):
        rng = np.random.default_rng(seed)
        for eta, offset_sd, forms in ((0.8, 0.2, ("bounded", "thesis")), (0.5, 0, ("thesis",))):
            answers, hidden = simulate(eta, offset_sd, rng)
            true_mean = MEDIAN_DEGREES.mean() * np.exp(eta**2 / 2)
            for form in forms:
                model = Model("overdispersed", form)
                fit = fit_model(model, answers, GROUPS, Length(1, 100, 200), rng, until_converged=False)
                everybody = np.ones(RESPONDENTS, bool)
                unweighted = replace(fit, answers=replace(answers, survey_weights=None))
                estimates = {
                    "mean": (population_mean(fit, everybody, rng), true_mean),
                    "mean, no sampling": (np.average(fit.degrees, axis=-1, weights=answers.weights), true_mean),
                    "mean, no weights": (population_mean(unweighted, everybody, rng), true_mean),
                    "hidden": (hidden_size(fit, hidden, rng), SHARES[2] * GROUPS.population.sum()),
                }
                labels = {"offsets' sd": offset_sd, "form": form}
                rows += [labels | {"estimate": name} | score(*pair) for name, pair in estimates.items()]
    print(pd.DataFrame(rows).groupby(["offsets' sd", "form", "estimate"]).mean().round(3).to_string())


def real() -> None:
    answers, groups = general_social_survey(cache_folder())
    rng = np.random.default_rng(0)
    for model in (Model("overdispersed"), Model("kernel"), Model("overdispersed", "thesis")):
        rows = {}
        for name, prevalence in zip(groups.names, groups.prevalence, strict=True):
            known = np.array(groups.names) != name
            others = groups.about([other for other in groups.names if other != name])
            fit = fit_model(model, answers.about(known), others, Length(4, 50, 100), rng)
            sizes = hidden_size(fit, answers.about(~known), rng)
            rows[name] = score(sizes, prevalence * groups.population.sum()) | {"converged": fit.convergence.converged}
        table = pd.DataFrame.from_dict(rows, orient="index")
        rms = np.sqrt((table["log error"] ** 2).mean())
        print(f"{model.name}, {model.form}: rms log error {rms:.2f}\n{table.round(2)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--surveys", type=int, default=100)
    parser.add_argument("--real", action="store_true")
    options = parser.parse_args()
    describe_machine()
    if options.real:
        real()
    else:
        simulated(options.surveys)
    print(f"{time.process_time():.0f} CPU seconds")


if __name__ == "__main__":
    main()
