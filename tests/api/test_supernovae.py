"""`fit_supernovae` and its command, on made-up supernovae."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from astropy.table import Table
from supernova_samples import as_table, made_up

import starpool


def test_the_command(command, tmp_path):
    table = as_table(data := made_up(100, hosts=True, modes=2)).assign(mass=data.host)
    table.loc[3, "cov_m_s"] = 1
    table.to_csv(tmp_path / "sn.csv", index=False)
    np.savetxt(tmp_path / "sys.txt", [100, *(data.systematics @ data.systematics.T).ravel()])
    common = "supernovae", tmp_path / "sn.csv", "--out", tmp_path / "out", "--skip-invalid", "--draws=250"
    assert "no systematic covariance" in command(*common)[1]
    status, said = command(*common, "--systematics", tmp_path / "sys.txt", "--covariate=mass", "--universe=curved")
    assert status == 0 and "no systematic" not in said and "not positive definite: sn3" in said, said
    rows, distances = (
        pd.read_csv(tmp_path / "out/posterior.csv", index_col=0),
        pd.read_csv(tmp_path / "out/distances.csv"),
    )
    assert abs(rows["mean"].gamma - 0.05) < 3 * rows.sd.gamma and list(distances["flags"].dropna().index) == [3]


@pytest.mark.parametrize(
    ("column", "value", "option", "message"),
    [
        ("cov_m_s", 1, "--seed=0", "not positive definite for sn4"),
        ("zcmb", 0, "--seed=0", "sn4, column zcmb: 0 is not a redshift"),
        ("x1", np.nan, "--seed=0", "sn4, column x1: an empty cell"),
        ("x1", 0, "--remove-scatter=0.3", "not positive definite"),
        ("x1", 0, "--covariate=age", "has no column age"),
        ("x1", 0, "--systematics=small.txt", "It needs 20 by 20"),
    ],
)
def test_bad_input(command, tmp_path, monkeypatch, column, value, option, message):
    monkeypatch.chdir(tmp_path)
    table = as_table(made_up(20))
    table.loc[4, column] = value
    table.to_csv("sn.csv", index=False)
    np.savetxt("small.txt", np.eye(3))
    status, said = command("supernovae", "sn.csv", "--out=out", option)
    assert status == 2 and message in said and not Path("out").exists(), said


def test_the_function_gives_the_commands_files(command, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = made_up(40, modes=2)
    frame = as_table(data)
    matrix = data.systematics @ data.systematics.T
    frame.to_csv("sn.csv", index=False)
    np.savetxt("sys.txt", matrix)
    options = "--systematics=sys.txt", "--remove-scatter=0.01", "--draws=50", "--seed=3"
    status, said = command("supernovae", "sn.csv", "--out=command", *options)
    assert status == 0, said
    assert list(json.loads(Path("command/run.json").read_text())["inputs"]) == ["sn.csv", "sys.txt"]

    settings = {"draws": 50, "seed": 3}
    from_frame = starpool.fit_supernovae(frame, systematics=matrix, remove_scatter=0.01, **settings)
    from_astropy = starpool.fit_supernovae(
        Table.from_pandas(frame), systematics=Table(matrix), remove_scatter=np.full(40, 0.01), **settings
    )
    assert capsys.readouterr() == ("", "")
    from_frame.save("function")
    for name in ("posterior.csv", "distances.csv", "draws.csv", "hubble.png", "corner.png"):
        assert Path("function", name).read_bytes() == Path("command", name).read_bytes(), name
    for name in ("posterior", "distances", "draws"):
        pd.testing.assert_frame_equal(getattr(from_astropy, name), getattr(from_frame, name))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"draws": 0}, "draws must be at least 50"),
        ({"peculiar_velocity": np.nan}, "must be at least 0 and at most 3,000"),
        ({"systematics": np.eye(3)}, "needs 20 by 20 or 60 by 60 finite numbers"),
        ({"systematics": -np.eye(20)}, "is not a covariance matrix"),
        ({"remove_scatter": [0.01, 0.01]}, "for each of the 20 supernovae"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(starpool.InputError, match=message):
        starpool.fit_supernovae(as_table(made_up(20)), **options)
