"""The results of the miniature workflow, against simulated truths, a published value and a closed form.

`.ci/run` builds them, and then runs `pytest tests/papers/check_miniature.py` in the folder that contains `results/`.
The file's name keeps it out of `make test`, which builds no such results.
"""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from scipy import stats
from support import ROOT

from starpool.io.stored.store import load_frame
from starpool.io.typed import as_type
from starpool.papers.sahai2018.ep.curves import simulate_groups
from starpool.papers.sahai2018.ep.design import Design
from starpool.papers.sahai2018.ep.plan import Chapter
from starpool.workflow.planning import Run

FALSE_ALARM = 0.001  # the probability that a correct method fails a test


def allowed_errors(comparisons, effective_draws):
    """The tolerance in standard errors, with Bonferroni's correction. Student's t allows for errors from few draws."""
    return stats.t.isf(FALSE_ALARM / 2 / comparisons, effective_draws - 1)


def test_stenning2016_recovers_the_simulated_clusters():
    fits = pd.read_csv("results/stenning2016/tables/recovery.csv").query("likelihood == 'corrected' and scenario < 3")
    by_parameter = fits.groupby("parameter")
    tolerances = {}
    for name, rows in by_parameter:
        variances = rows.sd**2 * (1 + 1 / rows.ess)  # The chains are short, so their Monte Carlo error counts.
        tolerances[name] = allowed_errors(len(by_parameter), rows.ess.sum()) * np.sqrt(variances.sum()) / len(rows)
        assert abs((rows["mean"] - rows.truth).mean()) < tolerances[name], name
    # Wide posteriors would pass too. These must exclude a single population.
    assert tolerances["delta_y"] < by_parameter.truth.mean()["delta_y"]


def test_dolphin2013_recovers_the_simulated_history():
    """The rates are in units of the true one."""
    bins = pd.read_csv("results/dolphin2013/tables/example.csv")
    errors = (bins.random_hi - bins.random_lo) / 2
    tolerances = allowed_errors(len(bins), bins.ess) * errors
    assert ((bins.best - 1).abs() < tolerances).all()
    # Wide intervals would pass too. These must exclude a rate of zero at most ages.
    assert tolerances.median() < 1


def test_dolphin2013_intervals_have_their_nominal_coverage():
    hmc = pd.read_csv("results/dolphin2013/tables/coverage.csv").set_index("method").loc["hmc"]
    intervals = hmc.replicates * len(pd.read_csv("results/dolphin2013/tables/example.csv"))
    assert stats.binomtest(round(hmc.coverage * intervals), intervals, 0.683).pvalue > FALSE_ALARM


def test_sahai2018_finds_the_published_scatter_of_jla():
    """Shariff et al. (2016) give 0.104 +- 0.005 mag. The ledger allows two sd, as their input errors differ."""
    posterior = pd.read_csv("results/sahai2018/tables/hubble.csv").set_index("parameter")
    assert posterior["mean"]["sigma_res"] == pytest.approx(0.104, abs=2 * 0.005)


def test_sahai2018_expectation_propagation_matches_least_squares():
    """The groups' slopes are precise and the prior is wide, so the posterior of their mean is centred on their average.

    With a quarter of the draws effective, the Monte Carlo error is under a third of that average's standard error.
    """
    run = Run(yaml.safe_load((ROOT / "config/config.yaml").read_text()))
    miniature = yaml.safe_load((ROOT / "tests/miniature.yaml").read_text())["sahai2018"]["linear"]
    design = as_type(Chapter(run).design("linear"), Design)
    groups = simulate_groups("linear", replace(design, groups=miniature["groups"], points=miniature["points"]))
    slopes = [np.polyfit(group["x"], group["y"], 1)[0] for group in groups.values()]
    fitted = load_frame("results/sahai2018/fits/accuracy_linear.json").set_index("parameter").loc["mean_beta1"]
    assert fitted["mean"] == pytest.approx(np.mean(slopes), abs=stats.sem(slopes))
    assert fitted.full_mean == pytest.approx(np.mean(slopes), abs=stats.sem(slopes))
