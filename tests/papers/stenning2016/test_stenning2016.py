"""The study's plan, the reduction of its catalogue, and verdicts that can fail."""

import inspect
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from breaking import turned
from support import ROOT, need

from starpool.clusters.fit import Sampling, sample_posterior
from starpool.clusters.model import FRACTION
from starpool.clusters.paper.model import Model, PaperPosterior
from starpool.clusters.paper.target import PaperTarget
from starpool.clusters.photometry import HUGS_BANDS
from starpool.io.sources.files import sources_of
from starpool.io.typed import as_type
from starpool.papers.stenning2016 import catalogue, field, figures, plan, recovery, replicates
from starpool.papers.stenning2016.design import Ngc5272Design, RecoveryDesign
from starpool.papers.stenning2016.sequences import two_sequences
from starpool.papers.stenning2016.single import sample_single
from starpool.stellar.isochrones import ALPHAS, dartmouth_grid
from starpool.workflow.planning import Run

RUN = Run(yaml.safe_load((ROOT / "config/config.yaml").read_text()))
RECOVERY = replace(as_type(RUN.design(plan.NAME, "photometry", "recovery"), RecoveryDesign), born=8000, field_born=0)


@pytest.fixture(scope="module")
def grid():
    need(*ALPHAS[0])
    return dartmouth_grid(0).select(HUGS_BANDS)


def test_every_input_of_a_figure_reaches_its_step():
    offered = {key for name in plan.study(RUN).paper.figures for key in plan.figure_inputs(name)}
    assert offered == set(inspect.signature(figures.draw).parameters) - {"name", "design"}


def test_the_reduction_keeps_good_stars_on_each_side_of_the_turn_off(grid):
    design = as_type(RUN.design(plan.NAME, "photometry", "ngc5272"), Ngc5272Design)
    design = replace(design, stars=4000, each_side=50)
    simulated = catalogue.simulate_catalogue(grid, design)
    used = catalogue.reduce_catalogue(grid, simulated, design) == catalogue.USED
    stars = simulated.stars.take(used)
    above = stars.band(design.turnoff.band) < design.turnoff.magnitude
    assert np.bincount(above).tolist() == [50, 50]
    assert simulated.quality.min() < simulated.quality[used].min() == 1
    assert stars.band(design.cut.band).max() <= design.cut.magnitude


def test_a_fit_that_is_blind_to_helium_fails_the_main_claims(grid):
    stars = replicates.simulate_replicate(grid, RECOVERY, 2, 1)

    def claims(seen):
        fit = sample_posterior(PaperTarget(PaperPosterior(Model(grid), seen, RECOVERY.priors), (0,)), Sampling(ess=250))
        rows = fit.summary().assign(scenario=2, replicate=1, likelihood="paper")
        return recovery.accuracy_values(rows.assign(truth=rows.parameter.map(RECOVERY.true_values(2))), RECOVERY.priors)

    blind = replace(stars, errors=stars.errors + np.array([0.3, 0.3, 0.3, 0.05, 0.05]))
    assert turned("stenning2016", claims(stars), claims(blind)) == {"delta_y_recovered", "fraction1_recovered"}


def test_the_sampler_for_one_population_matches_the_general_one(grid):
    stars = replicates.simulate_replicate(grid, replace(RECOVERY, born=1500), 3, 1)
    posterior = PaperPosterior(Model(grid).corrected(RECOVERY.cut), stars, RECOVERY.priors)
    mapped = sample_single(posterior, 400, np.random.default_rng(0), test=True)
    general = sample_posterior(PaperTarget(posterior, (0,)), Sampling(), test=True)
    assert mapped.convergence.converged
    assert mapped.bayes_factor.log == pytest.approx(general.bayes_factor.log, abs=0.4)
    smaller = [0.5 - np.abs(fit.chains[..., FRACTION] - 0.5) for fit in (mapped, general)]
    assert smaller[0].mean() == pytest.approx(smaller[1].mean(), abs=0.04)


def test_two_sequences_are_seen_only_where_there_are_two(grid):
    stars = replicates.simulate_replicate(grid, replace(RECOVERY, born=30_000), 3, 1)
    assert not two_sequences(stars, 19.3, 0).value
    stars.magnitudes[::2, stars.bands.index("F438W")] += 0.1  # as nitrogen does
    split = two_sequences(stars, 19.3, 0)
    assert split.value and not split.baselines["one population"]


def test_a_missing_bayes_factor_makes_its_scenario_inconclusive():
    fits = pd.DataFrame({"scenario": [1, 3, 3], "replicate": [1, 1, 2], "log_bayes_factor": [90, -2, np.nan]})
    fits = fits.assign(likelihood="corrected", stars=100, log_bayes_factor_error=0.1, rhat=1.0, ess=500)
    values = recovery.evidence_values(fits)
    assert not values["two_found"].unconverged
    assert values["two_found_wrongly"].unconverged == "1 of 2 tests give no Bayes factor"


def test_every_replicate_counts_for_the_field():
    counts = {"field_as_member": [0] * 5 + [20], "member_as_field": [0] * 5 + [1]}
    table = pd.DataFrame(counts).assign(field_as_field=100, member_as_member=2000, converged=True)
    values = field.confusion_values(table, 0.95)
    assert not values["field_rarely_misjudged"].value and not values["members_never_misjudged"].value


def test_base9s_grid_comes_before_the_substitute_and_is_checked_by_gits_id(tmp_path):
    providers = plan.providers(RUN)["isochrones"]
    assert [one.groups for one in providers[1:]] == [["dsed_new"], ALPHAS[0]]
    (tmp_path / "empty").touch()
    source = sources_of("dsed_new")[0]
    assert source.checksum_of(tmp_path / "empty") == "git:e69de29bb2d1d6434b8b29ae775ad8c2e48c5391"
