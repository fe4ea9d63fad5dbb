"""`fit_cluster` and its command, on simulated stars."""

import json
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import yaml
from astropy.table import Table
from support import ROOT, need

from starpool import InputError, fit_cluster
from starpool.clusters.photometry import HUGS_BANDS
from starpool.io.typed import as_type
from starpool.papers.stenning2016.design import RecoveryDesign
from starpool.papers.stenning2016.replicates import simulate_replicate
from starpool.stellar.isochrones import ALPHAS, dartmouth_grid, read_grid
from starpool.workflow.planning import Run

SETTINGS = yaml.safe_load((ROOT / "config/config.yaml").read_text())
DESIGN = as_type(Run(SETTINGS | {"seed": 1}).design("stenning2016", "photometry", "recovery"), RecoveryDesign)
NEAR = ("--feh=-1.5,0.05", "--distance-modulus=15.375,0.05", "--av=0.372,0.12", "--populations=1")
CORRECTED = "--likelihood=corrected"
NEAR_IN_PYTHON = {"feh": (-1.5, 0.05), "distance_modulus": (15.375, 0.05), "av": (0.372, 0.12), "populations": 1}


@pytest.fixture(scope="module")
def grid():
    need(*ALPHAS[0.4])
    return dartmouth_grid()


@pytest.fixture
def quick(grid, monkeypatch):
    monkeypatch.setattr("starpool.api.cluster_inputs.dartmouth_grid", lambda alpha: grid)


@pytest.fixture(scope="module")
def table(grid):
    stars = simulate_replicate(grid.select(HUGS_BANDS), replace(DESIGN, born=5000, field_born=200), 3, 1)
    columns = {"name": [f"s{row}" for row in range(len(stars))]}
    for at, band in enumerate(stars.bands):
        columns |= {band: stars.magnitudes[:, at], f"{band}_err": stars.errors[:, at]}
    return pd.DataFrame(columns).round(4)


def test_the_function_gives_the_commands_files(command, quick, table, tmp_path, capsys):
    table = table[["name", "F275W", "F275W_err", "F814W", "F814W_err"]]
    table.to_csv(tmp_path / "stars.csv", index=False)
    status, said = command("cluster", tmp_path / "stars.csv", "--out", tmp_path, *NEAR, CORRECTED, "--cut=F275W=22.5")
    assert status == 0, said
    record = json.loads((tmp_path / "run.json").read_text())
    assert record["settings"]["feh"] == [-1.5, 0.05]
    for given in (table, Table.from_pandas(table)):
        result = fit_cluster(given, cut=("F275W", 22.5), likelihood="corrected", **NEAR_IN_PYTHON)
        assert result.warnings == record["warnings"]
        for name in ("posterior", "memberships", "residuals", "draws"):
            written = pd.read_csv(tmp_path / f"{name}.csv")
            if "flags" in written:
                written["flags"] = written["flags"].astype("str").fillna("")
            pd.testing.assert_frame_equal(getattr(result, name), written, check_dtype=False, rtol=1e-7)
    assert not any(capsys.readouterr())
    age = result.posterior.set_index("parameter").loc["log_age"]
    mean, sd = map(float, result.plot("corner").axes[0].get_title().strip("$").split(r"\pm"))
    assert mean == pytest.approx(age["mean"], abs=age.sd / 10) and sd == pytest.approx(age.sd, rel=0.06)


def test_the_command_resumes_from_its_checkpoints(command, quick, table, tmp_path, monkeypatch):
    def killed(*arguments):
        raise RuntimeError("killed")

    table[["F275W", "F275W_err", "F814W", "F814W_err"]].to_csv(tmp_path / "stars.csv", index=False)
    arguments = (
        "cluster",
        tmp_path / "stars.csv",
        "--out",
        tmp_path,
        *NEAR,
        CORRECTED,
        "--sampler=adaptive",
        "--iterations=100",
    )
    with monkeypatch.context() as patch, pytest.raises(RuntimeError, match="killed"):
        patch.setattr("starpool.api.cluster.ClusterResult.save", killed)
        command(*arguments)
    # The chains are complete, so a run that resumes takes no step.
    monkeypatch.setattr("starpool.sampling.metropolis._Walker.step", killed)
    status, said = command(*arguments)
    assert status == 0, said
    assert not (tmp_path / ".checkpoints").exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"feh": -1.5}, "feh needs 2 numbers"),
        ({"age": "15"}, "age needs 2 numbers"),
        ({"cut": 23}, "cut needs"),
        ({"populations": 3}, "one of: 1, 2"),
        ({"iterations": 10}, "at least 100"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(InputError, match=message):
        fit_cluster(pd.DataFrame(), **options)


@pytest.mark.parametrize("more", [(), ("--start=log_age=10.06", "--iterations=200")])
def test_the_command_keeps_every_row(command, quick, table, tmp_path, more):
    table = table.copy()
    table.loc[0, list(HUGS_BANDS)], table.loc[1, "F275W"], table.loc[2, "name"] = np.nan, np.nan, "=1+1"
    table.to_csv(tmp_path / "stars.csv", index=False)
    status, said = command("cluster", tmp_path / "stars.csv", "--out", tmp_path / "out", *NEAR, CORRECTED, *more)
    assert status == 0, said
    members, rows = (
        pd.read_csv(tmp_path / "out/memberships.csv"),
        pd.read_csv(tmp_path / "out/posterior.csv", index_col=0),
    )
    assert len(members) == len(table) and members["flags"][0] == "no_magnitudes" and members.p_member[1] > 0.5
    assert members.name[2] == "'=1+1" and "helium_extrapolated" not in said
    assert ("not_converged" in said) == bool(more)
    assert more or abs(rows["mean"].log_age - 10.08) < 4 * rows.sd.log_age


def test_one_isochrone_and_a_colour_are_enough(command, tmp_path):
    [file] = need("mist_sample")
    curve = read_grid([file], "MIST").select(["ps1_g", "ps1_i"]).at(10.08, -1.35)
    rng = np.random.default_rng(0)
    masses = rng.uniform(0.55, 0.82, 200)
    g, i = (np.interp(masses, curve[:, 0], band) + 14.5 + 0.01 * rng.standard_normal(200) for band in curve.T[1:])
    pd.DataFrame({"i_ps": i, "e_i_ps": 0.01, "g_ps-i_ps": g - i, "e_g_ps-i_ps": 0.014}).to_csv(tmp_path / "stars.csv")
    options = ("--isochrones", file, "--av=0,0", "--iterations=100", "--out", tmp_path / "out")
    status, said = command("cluster", tmp_path / "stars.csv", *options)
    assert status == 0, said
    assert "one population is fitted" in said and "[Fe/H] is fixed at -1.35" in said
    rows = pd.read_csv(tmp_path / "out/posterior.csv", index_col=0)
    assert not {"log_age", "feh", "y1"} & set(rows.index)
    assert abs(rows["mean"].distance_modulus - 14.5) < 3 * rows.sd.distance_modulus < 0.6
    assert pd.read_csv(tmp_path / "out/memberships.csv").p_binary.mean() < 0.15


@pytest.mark.parametrize(
    ("renamed", "options", "message"),
    [
        ({"F275W": "F160W", "F275W_err": "F160W_err"}, (), "lack the filter F160W. They have: F275W"),
        ({}, ("--feh=2,0.1",), "wholly outside"),
        ({}, ("--age=20,30",), "wholly outside"),
        ({}, (*NEAR, CORRECTED, "--start=y1=0.9"), "has zero probability"),
        ({}, ("--cut=F814W=5",), "A fit needs 10"),
        ({}, ("--y1=0.3,0.2",), "rising limits"),
        ({"F275W": "B-V", "F275W_err": "e_B-V"}, (CORRECTED,), "no colours. Use --likelihood full"),
        ({}, ("--extinction=F275W=-1",), "from 0 to 10"),
        ({}, ("--alpha-fe=0", "--isochrones=own.iso"), "Leave it out with --isochrones"),
    ],
)
def test_bad_input(command, quick, table, tmp_path, renamed, options, message):
    table.rename(columns=renamed).to_csv(tmp_path / "stars.csv", index=False)
    status, said = command("cluster", tmp_path / "stars.csv", "--out", tmp_path / "out", *options)
    assert status == 2 and message in said and not list(tmp_path.glob("out/*.csv"))
