"""The cluster model, on simulated stars."""

from dataclasses import replace

import numpy as np
import pytest
import yaml
from scipy import stats
from scipy.special import expit
from support import ROOT, need

from starpool.clusters.fit import Sampling, sample_posterior
from starpool.clusters.model import Cut, isochrone
from starpool.clusters.newton import climb
from starpool.clusters.paper.model import Likelihood, Model, PaperPosterior
from starpool.clusters.paper.target import PaperTarget
from starpool.clusters.photometry import HUGS_BANDS, read_photometry
from starpool.clusters.selection import default_cut, within_cut
from starpool.clusters.simulate import ErrorCurves, cluster_stars, observe
from starpool.io.errors import InputError
from starpool.io.tables.reader import open_table
from starpool.io.typed import as_type
from starpool.papers.stenning2016.design import RecoveryDesign, as_theta
from starpool.papers.stenning2016.replicates import simulate_replicate
from starpool.stellar.bolometric import read_corrections
from starpool.stellar.isochrones import ALPHAS, dartmouth_grid, read_grid
from starpool.workflow.planning import Run

SETTINGS = yaml.safe_load((ROOT / "config/config.yaml").read_text())
DESIGN = as_type(Run(SETTINGS | {"seed": 1}).design("stenning2016", "photometry", "recovery"), RecoveryDesign)
TRUTH = DESIGN.true_values(1)
THETA = as_theta(TRUTH)
CUT = DESIGN.cut
PRIORS = DESIGN.priors


@pytest.fixture(scope="module")
def everything():
    need(*ALPHAS[0.4])
    return dartmouth_grid()


@pytest.fixture(scope="module")
def grid(everything):
    return everything.select(HUGS_BANDS)


def test_the_closed_form_is_the_limit_of_the_riemann_sum(grid):
    stars = simulate_replicate(grid, DESIGN, 1, 1, more_stars=2)
    stars.magnitudes[::7, 0], stars.magnitudes[::11, 4] = np.nan, np.nan
    assert len(stars) > 3000 and (stars.band("F606W") < 17).sum() > 30
    fast, fine, coarse = (
        Likelihood(Model(grid, riemann_steps=steps), stars).by_star(THETA).sum() for steps in (0, 128, 1)
    )
    assert fast == pytest.approx(fine, abs=0.01) and abs(fast - coarse) > 1


def test_binaries_are_members_only_when_the_model_has_them(grid):
    rng = np.random.default_rng(0)
    stars, _ = observe([cluster_stars(grid, THETA, 4000, rng, 0.5)], ErrorCurves(DESIGN.errors_at_23), 0.95, rng)
    single, paired = (
        Likelihood(Model(grid, binary_fraction=share), stars).memberships(THETA[None]).sum(axis=1) for share in (0, 0.5)
    )
    assert np.mean(paired > 0.5) > 0.99 > 0.96 > np.mean(single > 0.5)


def test_only_the_normalised_likelihood_has_a_score_of_zero_at_the_truth(grid):
    stars = simulate_replicate(grid, DESIGN, 1, 2, more_stars=20, error_scale=2)

    def p_value(model):
        by_star = Likelihood(model, stars).by_star
        scores = np.array([by_star(THETA + step) - by_star(THETA - step) for step in 1e-4 * np.eye(8)[:7]])
        return stats.chi2.sf(scores.sum(axis=1) @ np.linalg.solve(scores @ scores.T, scores.sum(axis=1)), 7)

    assert p_value(Model(grid, cut=CUT)) > 0.001 > p_value(Model(grid))


@pytest.mark.parametrize("scenario", [1, 3])
def test_recovery_and_the_test_of_two_populations(grid, scenario):
    posterior = PaperPosterior(
        Model(grid).corrected(CUT), simulate_replicate(grid, replace(DESIGN, born=12_000), scenario, 3), PRIORS
    )
    fit = sample_posterior(PaperTarget(posterior, (0,)), Sampling(ess=800), test=True)
    rows = fit.summary().set_index("parameter")
    for name in ("log_age", "feh", "distance_modulus", "av", *(("y1", "y2", "fraction1") * (scenario == 1))):
        assert abs(rows["mean"][name] - TRUTH[name]) < 4 * rows.sd[name]
    assert (fit.bayes_factor.log > 3) == (scenario == 1)


def test_marcs_corrections_give_dartmouths_own_magnitudes(everything):
    red, visual = need("marcs_johnson")
    files, (header, *_) = (need(group) for group in ALPHAS[0.4])
    corrections = {"F555W": read_corrections(header, visual), "F775W": read_corrections(header, red)}
    both = read_grid(files, "both", corrections).select(["F555W", "F775W", "V", "I"])
    curve = isochrone(both, as_theta({"log_age": 10.08, "feh": -1.5}), 0.25)[:, 1:]
    differences = np.abs(curve[:, :2] - curve[:, 2:])[(curve[:, 2] > -1) & (curve[:, 2] < 7)]
    assert differences.size > 100 and 0 < differences.max() < 0.06


def test_base9s_model_format(grid, tmp_path):
    lines = ["# made from the built-in grid", "%f UVf275w UVf336w UVf438w F606W F814W"]
    ages = np.flatnonzero(np.abs(grid.log_age - 10.08) < 0.05)
    for at in np.ndindex(grid.feh.shape):
        lines.append(f"%s [Fe/H]={grid.feh[at]}  [alpha/Fe]=0.4  l/Hp=1.938  Y={grid.helium[at]}")
        for age in ages:
            lines += [f"%a logAge={grid.log_age[age]}", "# EEP mass magnitudes"]
            lines += [f"{eep} {' '.join(map(str, row))}" for eep, row in enumerate(grid.table[at][age].tolist())]
    (path := tmp_path / "dsed.model").write_text("\n".join(lines))
    assert isochrone(read_grid([path], "own"), THETA, 0.27)[20:] == pytest.approx(
        isochrone(grid, THETA, 0.27)[20:], abs=1e-6
    )
    path.write_text("\n".join(lines)[:-30])
    with pytest.raises(InputError, match="not a complete isochrone file"):
        read_grid([path], "own")


def test_a_catalogue_in_the_layout_of_hugs(tmp_path):
    def row(name, membership, first="20.5 0.02 0.99 0.0 4 4"):
        return f"1.0 2.0 {first} {'19.5 0.002 0.95 0.0 4 4 ' * 4}{membership} 205.5 28.3 {name} 1"

    rows = [
        row("R1", 98.0),
        row("R2", -1.0, "-99.9999 99.9999 0 0 0 0"),
        row("R3", 3.0, "14.0 0.0 0.9 0.0 4 99"),
        row("R4", 50, "20.4 0.0 0.99 0.0 1 1"),
    ]
    (path := tmp_path / "made up.txt").write_text("# Col. 1: X\n# Col. 2: Y\n" + "\n".join(rows) + "\n")
    read = read_photometry(open_table(path), HUGS_BANDS)
    assert list(read.names) == ["R1", "R2", "R3", "R4"] and read.stars.membership == pytest.approx(
        [0.98, 0.95, 0.03, 0.5]
    )
    assert read.stars.band("F275W") == pytest.approx([20.5, np.nan, np.nan, 20.4], nan_ok=True)
    assert read.stars.errors[3] == pytest.approx([0.02, 0.01, 0.01, 0.01, 0.01])


def test_a_phot_file(tmp_path):
    (path := tmp_path / "made.phot").write_text(
        "id V I sigV sigI mass1 massRatio stage Cmprior useDBI\na 20 19 0.01 0.02 1 0 1 0.7 1\nb 21 20 0.01 "
        "-1 1 0 1 0.9 1\n"
    )
    stars = read_photometry(open_table(path), ["V", "I"]).stars
    assert stars.band("I") == pytest.approx([19, np.nan], nan_ok=True) and stars.membership == pytest.approx([0.7, 0.9])


@pytest.mark.parametrize("fault", ["none", "stray", "fading", "drop-outs"])
def test_the_default_cut_leaves_the_shares_unbiased(grid, fault):
    limit = Cut("F275W", 24 if fault in ("fading", "drop-outs") else 23)
    stars = simulate_replicate(grid, replace(DESIGN, cut=limit), 1, 4, more_stars=3)
    if fault == "stray":
        stars.magnitudes[0] += 25 - stars.band("F275W")[0]
    elif fault == "fading":
        stars = stars.take(np.random.default_rng(0).random(len(stars)) < expit((22.8 - stars.band("F275W")) / 0.2))
    elif fault == "drop-outs":
        stars.magnitudes[stars.band("F275W") > 22.5, 0] = np.nan
    cut = default_cut(stars)
    kept = stars.take(within_cut(stars, cut))
    peak = climb(PaperPosterior(Model(grid).corrected(cut), kept, PRIORS), THETA).theta
    assert abs(peak[6] - 0.5) < 3 * 0.5 / np.sqrt(len(kept)) and len(kept) > 0.4 * len(stars), (cut, peak)
