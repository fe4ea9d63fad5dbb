"""`fit_mixing` and its command, on made-up groups and simulated answers."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from astropy.table import Table
from mixing_samples import GROUPS, SHARES, exact_survey, survey
from scipy import stats

import starpool
from starpool.api.inputs import as_table
from starpool.mixing.files import read_groups
from starpool.mixing.survey import SEXES
from starpool.sampling.convergence import Convergence


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    answers = survey(0)
    rows = [
        (name, SEXES[sex], age, 1e6 * SHARES[at, sex, age], 1e6)
        for at, name in enumerate(GROUPS.names)
        for sex in (0, 1)
        for age in range(101)
    ]
    pd.DataFrame(rows, columns=["group", "sex", "age", "members", "population"]).to_csv("groups.csv", index=False)
    table = pd.DataFrame(answers.low, columns=GROUPS.names).replace(
        {0: "0", 1: "1", 2: "2-5", 6: "6-10", 11: "more than 10"}
    )
    return table.assign(age=answers.age.astype(str), sex=np.array(["F", "M"])[answers.sex])


@pytest.mark.parametrize(
    ("model", "table"),
    [("scale-up", "mean_degrees"), ("overdispersed", "mean_degrees"), ("matrix", "matrix"), ("spline", "bandwidths")],
)
def test_the_command(command, files, model, table):
    files.loc[0, list(GROUPS.names)] = ""
    files.to_csv("answers.csv", index=False)
    status, said = command(
        "mixing", "answers.csv", "--groups=groups.csv", "--out=out", f"--model={model}", "--draws=30"
    )
    assert status == 0 and "8 are missing" in said and "not converged" in said, said
    degrees = pd.read_csv("out/degrees.csv")
    assert len(degrees) == 150 and degrees.answers[0] == 0 and 350 < degrees["median"].median() < 750
    assert "offset_A" in set(pd.read_csv("out/posterior.csv").parameter) and not Path("out/hidden.csv").exists()
    assert Path(f"out/{table}.png").exists() and len(pd.read_csv(f"out/{table}.csv"))


@pytest.mark.parametrize(
    ("column", "cell", "message"),
    [
        ("A", "-1", "row 3 (line 4), column A: '-1' is not a count"),
        ("B", "1.5", "column B: '1.5' is not a count"),
        ("B", "5-2", "column B: '5-2' is not a count"),
        ("age", "140", "row 3 (line 4), column age: 140 is not an age"),
        ("sex", "2", "column sex: '2' is not female or male"),
        ("Zed", "1", "column Zed: this group has no population figures"),
    ],
)
def test_bad_input(command, files, column, cell, message):
    files.loc[2, column] = cell
    files.to_csv("answers.csv", index=False)
    status, said = command("mixing", "answers.csv", "--groups=groups.csv", "--out=out")
    assert status == 2 and message in said, said


def totals(by=()):
    """Of groups.csv."""
    return pd.read_csv("groups.csv").groupby(["group", *by], as_index=False)[["members", "population"]].sum()


@pytest.mark.parametrize("by", [(), ("sex",)])
def test_plain_totals_give_the_prevalences_of_the_full_table(files, by):
    assert read_groups(as_table(totals(by))).prevalence == pytest.approx(GROUPS.prevalence)


@pytest.mark.parametrize(("dropped", "classes"), [(["age", "sex"], 1), (["age"], 2), (["sex"], 3)])
def test_plain_totals_and_answers_with_no_ages(command, files, dropped, classes):
    files.drop(columns=dropped).to_csv("answers.csv", index=False)
    totals().to_csv("totals.csv", index=False)
    options = "--groups=totals.csv", "--out=out", "--model=overdispersed", "--draws=30"
    status, said = command("mixing", "answers.csv", *options)
    assert status == 0 and "No respondent" not in said, said
    means = pd.read_csv("out/mean_degrees.csv")
    assert means.loc[0, ["sex", "ages", "respondents"]].tolist() == ["all", "all", 150]
    means = means[1:] if classes > 1 else means
    assert len(means) == classes and means.respondents.sum() == 150
    # Killworth's estimate, from the counts before they were put in ranges.
    by_hand = exact_survey(0).low.sum(axis=1).mean() / GROUPS.prevalence.sum()
    assert np.average(means["mean"], weights=means.respondents) == pytest.approx(by_hand, rel=0.05)
    reported = set(pd.read_csv("out/posterior.csv").parameter)
    assert ("beta2" in reported, "beta3" in reported) == ("sex" not in dropped, "age" not in dropped)


@pytest.mark.parametrize(
    ("change", "model", "message"),
    [
        (lambda table: table, "spline", "no column age or sex, which the spline model needs"),
        (lambda table: pd.concat([table, table[:1]]), "scale-up", "column group: 'A' is given twice"),
        (lambda table: table.assign(population=3e8 + 1e7 * table.index), "scale-up", "It must count everybody"),
        (lambda table: table.assign(sex="F"), "scale-up", "has no male population"),
    ],
)
def test_bad_totals(files, change, model, message):
    with pytest.raises(starpool.InputError, match=message):
        starpool.fit_mixing(files, groups=change(totals()), model=model)


def test_short_chains_are_extended_until_they_converge(command, files):
    files.to_csv("answers.csv", index=False)
    status, said = command(
        "mixing", "answers.csv", "--groups=groups.csv", "--out=out", "--model=overdispersed", "--draws=50"
    )
    assert status == 0 and "extending each chain to 76 draws" in said, said
    assert "not converged" not in said
    assert 4 * 50 < len(pd.read_csv("out/draws.csv")) < 4 * 5 * 50
    assert Convergence.worst(pd.read_csv("out/posterior.csv")).converged


def test_the_form_decides_whether_a_kernel_is_bounded_and_groups_have_offsets(command, files):
    """The true kernels are unbounded and wide. Bounding them drops the acquaintances of impossible ages."""
    answers = exact_survey(0, kernel_sd=(40, 40))
    files[list(GROUPS.names)] = answers.low.astype(int)
    files.to_csv("answers.csv", index=False)
    for form in ("thesis", "bounded"):
        options = "--groups=groups.csv", "--model=kernel", "--draws=40", f"--form={form}", f"--out={form}"
        status, said = command("mixing", "answers.csv", *options)
        assert status == 0, said
        assert ("offset_A" in set(pd.read_csv(f"{form}/posterior.csv").parameter)) == (form == "bounded")
        assert (pd.read_csv(f"{form}/kernels.csv").oldest_alter == 100).all() == (form == "bounded")

    thesis, bounded = (pd.read_csv(f"{form}/degrees.csv")["median"] for form in ("thesis", "bounded"))
    within_life = stats.norm.cdf(100, answers.age, 40) - stats.norm.cdf(0, answers.age, 40)
    assert np.median(bounded / thesis) == pytest.approx(np.median(within_life), abs=0.1)


def test_the_function_gives_the_commands_files(command, capsys, files):
    files.loc[0, "A"] = None
    files.to_csv("answers.csv", index=False)
    options = "--groups=groups.csv", "--model=scale-up", "--draws=20", "--ignore=H"
    status, said = command("mixing", "answers.csv", "--out=command", *options)
    assert status == 0, said

    groups = pd.read_csv("groups.csv")
    settings = {"model": "scale-up", "draws": 20, "ignore": "H"}
    from_frames = starpool.fit_mixing(files, groups=groups, **settings)
    from_astropy = starpool.fit_mixing(Table.from_pandas(files), groups=Table.from_pandas(groups), **settings)
    assert capsys.readouterr() == ("", "")
    assert from_frames.matrix is None
    from_frames.save("function")
    for name in ("posterior", "degrees", "mean_degrees", "draws"):
        assert Path(f"function/{name}.csv").read_bytes() == Path(f"command/{name}.csv").read_bytes(), name
        pd.testing.assert_frame_equal(getattr(from_astropy, name), getattr(from_frames, name))


def test_a_weighted_survey_gives_the_populations_mean_and_a_hidden_groups_size(command, tmp_path, monkeypatch):
    """One respondent in four has three times the weight, and three times the network."""
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    weights = np.tile([1, 1, 1, 3], 100)
    degrees = 100 * weights * rng.lognormal(0, 0.3, 400)
    answers = pd.DataFrame(rng.poisson(np.outer(degrees, [0.002, 0.003, 0.002])), columns=["a", "X", "b"])
    answers.assign(pw=1000 * weights).to_csv("answers.csv", index=False)
    Path("groups.csv").write_text("group,members,population\nX,,\na,2000,1000000\nb,2000,1000000\n")
    options = "--groups=groups.csv", "--model=scale-up", "--draws=100", "--weights=pw", "--out=out"
    status, said = command("mixing", "answers.csv", *options)
    assert status == 0 and "effective sample size of 300" in said and "X has no members" in said, said

    # Killworth's estimates, with weights. Degrees that are shrunk toward the unweighted mean fall short of them.
    by_hand = np.average((answers.a + answers.b) / 0.004, weights=weights)
    assert pd.read_csv("out/mean_degrees.csv")["median"].item() == pytest.approx(by_hand, rel=0.05)
    hidden = pd.read_csv("out/hidden.csv").set_index("group").loc["X"]
    assert hidden["median"] == pytest.approx(1e6 * np.average(answers.X, weights=weights) / by_hand, rel=0.08)
    assert hidden.lo < 3000 < hidden.hi
    assert pd.read_csv("out/draws.csv").size_X.median() == pytest.approx(hidden["median"])


@pytest.mark.parametrize("cells", [{}, {"population": 202e6}, {"sex": "F", "age": 30, "population": 1e6}])
def test_a_hidden_group_needs_only_its_name(files, cells):
    table = pd.concat([pd.DataFrame([{"group": "X", **cells}]), pd.read_csv("groups.csv")], ignore_index=True)
    groups = read_groups(as_table(table))
    assert (groups.names, groups.hidden) == (GROUPS.names, ("X",))
    assert groups.prevalence == pytest.approx(GROUPS.prevalence)


@pytest.mark.parametrize(
    ("rows", "answers", "weights", "message"),
    [
        ("a,,100", {}, None, "no group has members"),
        ("a,5,100\na,,100", {}, None, "row 2 .* has members in other rows"),
        ("a,5,100\nX,-999,100", {}, None, "row 2 .* is not a number from 0"),
        ("X,,50\na,5,100", {}, None, "row 1 .* It must count everybody"),
        ("b,5,100\na,,100", {}, None, "asks only about hidden groups"),
        ("a,5,100\nX,,", {"X": ["10+", ""]}, None, "no answer about X has an upper limit"),
        ("a,5,100\nX,0,100", {"X": [1, 2]}, None, "leave its members empty"),
        ("a,5,100", {"wtssall": [1, 2]}, None, "add --weights wtssall"),
        ("a,5,100", {"w": [1, 0]}, "w", "row 2.* 0 is not a positive weight"),
        ("a,5,100", {"w": [1, None]}, "w", "an empty cell is not a positive weight"),
        ("a,5,100", {}, "w", "has no such column"),
        ("a,5,100", {}, "a", "is a group"),
    ],
)
def test_bad_hidden_groups_and_weights(tmp_path, rows, answers, weights, message):
    groups = tmp_path / "groups.csv"
    groups.write_text(f"group,members,population\n{rows}\n")
    with pytest.raises(starpool.InputError, match=message):
        starpool.fit_mixing(pd.DataFrame({"a": [1, 2], **answers}), groups=groups, model="scale-up", weights=weights)
