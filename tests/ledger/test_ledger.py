import numpy as np
import pytest
from support import ROOT

from starpool.io.errors import InputError
from starpool.io.latex import escape
from starpool.io.stored.values import Value, load_values, save_values, unconverged, with_baseline
from starpool.ledger.claims import load_paper
from starpool.ledger.numbers import numbers_tex, rounded
from starpool.ledger.report import render_report
from starpool.ledger.rows import read_ledger, write_ledger
from starpool.ledger.tally import Score, Tally
from starpool.ledger.verdicts import judge, judge_claims
from starpool.papers.si2017.inputs import read_photometry, read_table4
from starpool.papers.si2017.plan import at_size, blocked_parts
from starpool.papers.si2017.simulation.record import Setting
from starpool.papers.si2017.simulation.scores import scores_of
from starpool.sampling.convergence import Convergence

HEAD = "title: <script>T</script>\ncitation: C\nasks: A\nfigures: {}\ntables: {}\nclaims:\n"


def paper_with(tmp_path, *claims):
    lines = "".join(f"  - {{where: W, what: X, from: g, {claim}}}\n" for claim in claims)
    (tmp_path / "paper.yaml").write_text(HEAD + lines)
    return load_paper(tmp_path / "paper.yaml")


@pytest.mark.parametrize(
    ("claim", "value", "verdict"),
    [
        ("kind: arithmetic, printed: 1.50", Value(1.51), "agrees"),
        ("kind: arithmetic, printed: 1.50", Value(1.512), "differs"),
        ("kind: arithmetic, printed: 1.5", Value(1.512), "agrees"),
        ("kind: simulation, printed: 1", Value(1.29, scatter=0.1), "agrees"),
        ("kind: simulation, printed: 1", Value(1.31, scatter=0.1), "differs"),
        ("kind: posterior, printed: 1, width: 0.4", Value(0.81), "agrees"),
        ("kind: posterior, printed: 1, width: 0.4", Value(0.79), "differs"),
        ("kind: posterior, printed: 1, width: 0.4", Value(1.0, "simulated"), "not comparable"),
        ("kind: error, printed: 1.40", Value(1.74), "agrees"),
        ("kind: error, printed: 1.40", Value(2.11), "differs"),
        ("kind: saving, printed: 95", Value(90.5), "agrees"),
        ("kind: saving, printed: 95", Value(89.0), "differs"),
        ("kind: saving, printed: 95", Value(98.0), "differs"),
        ("kind: statement, printed: yes", Value(False), "differs"),
        ("kind: statement, printed: no", Value(False), "agrees"),
        ("kind: statement, printed: yes", Value(True, unconverged="R-hat 6e15"), "inconclusive"),
        ("kind: statement, printed: yes", Value(False, unconverged="R-hat 6e15"), "inconclusive"),
        ("kind: posterior, printed: 1, width: 0.4", Value(1.0, misfit="No model fits."), "inconclusive"),
        ("kind: extension", Value(1.0), ""),
        ("kind: timing, printed: hours", Value(3.0), "not comparable"),
        ("kind: arithmetic, printed: 1", Value(None, detail="Get it."), "blocked"),
    ],
)
def test_the_tolerance_follows_from_the_kind(tmp_path, claim, value, verdict):
    assert judge("paper", paper_with(tmp_path, f"id: a, {claim}").claims["a"], value).verdict == verdict


@pytest.mark.parametrize(
    ("claim", "value", "evidence"),
    [
        ("kind: arithmetic, bookkeeping: yes, printed: 4320000", Value(4320000), "bookkeeping"),
        ("kind: arithmetic, printed: 63.3", Value(63.3), "test"),
        ("kind: arithmetic, printed: 63.3", Value(63.3, baselines={"a": 63.35}), "weak"),
        ("kind: arithmetic, printed: 1.0", Value(1.0), "weak"),
        ("kind: posterior, printed: 1, width: 0.4", Value(1.0), "weak"),
        ("kind: posterior, printed: 1, width: 0.4", Value(2.0), "test"),
        ("kind: posterior, printed: 1, width: 0.4", Value(1.0, baselines={"a": 1.3}), "test"),
        ("kind: posterior, printed: 1, width: 0.4", Value(1.0, baselines={"a": 1.3, "b": 1.1}), "weak"),
        ("kind: simulation, printed: 2", Value(2.0, scatter=0.4, baselines={"a": 9.0}), "weak"),
        ("kind: simulation, printed: 0", Value(0.0, scatter=0.4, baselines={"a": 9.0}), "test"),
        ("kind: statement, printed: yes", Value(True), "weak"),
        ("kind: statement, printed: yes", Value(True, baselines={"a": True}), "weak"),
        ("kind: statement, printed: yes", Value(True, baselines={"a": False}), "test"),
        ("kind: saving, printed: 95", Value(95.0), "test"),
        ("kind: saving, printed: 38", Value(38.0), "weak"),
    ],
)
def test_an_agreement_is_a_test_only_if_a_wrong_method_fails(tmp_path, claim, value, evidence):
    assert judge("paper", paper_with(tmp_path, f"id: a, {claim}").claims["a"], value).evidence == evidence


def test_baselines_and_convergence_reach_the_ledger(tmp_path):
    failure = unconverged(Convergence(1.0, 900), Convergence(1.3, 20))
    values = {"a": Value(True, unconverged=failure), "b": Value(1.0)}
    values = with_baseline(values, "no pooling", {"a": np.False_, "b": np.nan, "c": 1.0})
    save_values(tmp_path / "g.json", values)
    assert load_values(tmp_path / "g.json")["b"].baselines is None
    paper = paper_with(tmp_path, "id: a, kind: statement, printed: yes")
    [row] = judge_claims(paper, ["a"], {"g": tmp_path / "g.json"}, {})
    assert (row.verdict, row.evidence) == ("inconclusive", "test")
    assert "R-hat 1.300" in row.note and "1 of 2 fits" in row.note and "no pooling, the statement is false" in row.note
    assert unconverged(Convergence(1.0, 900)) == ""


@pytest.mark.parametrize(
    ("extra", "message"),
    [
        ("key_figure: fig1", "no figure 'fig1'"),
        ("layouts: {T: {caption: C, rows: {a: A, b: B}, columns: {'{}_x': X}}}", "row or column of 'b_x'"),
    ],
)
def test_the_report_cannot_name_what_is_not_there(tmp_path, extra, message):
    (tmp_path / "paper.yaml").write_text(f"{HEAD}  - {{id: a_x, where: W, what: X, from: g, kind: extension}}\n{extra}")
    with pytest.raises(InputError, match=f"line 8.*{message}"):
        load_paper(tmp_path / "paper.yaml")


@pytest.mark.parametrize(
    ("claim", "message"),
    [
        ("id: b, kind: guess", "the kind must be"),
        ("id: b, kind: arithmetic, printed: about 1", "decimal number"),
        ("id: b, kind: posterior, printed: 1", "positive width"),
        ("id: b, kind: arithmetic, printed: 1, tolerance: 5", "unknown key 'tolerance'"),
        ("id: b, kind: extension, printed: 1", "every kind but an extension"),
        ("id: b, kind: timing", "every kind but an extension"),
        ("id: b, kind: arithmetic, printed: 1, counts_as: a", "a claim that is counted"),
        ("id: b, kind: arithmetic, printed: 1, counts_as: b", "a claim that is counted"),
        ("id: b, kind: arithmetic, printed: 1, note: 'See {c}.'", "no claim 'c'"),
        ("id: b, kind: arithmetic, printed: 1, decimals: 2", "only for an extension"),
        ("id: a, kind: extension", "already used"),
        ("id: ../b, kind: extension", "an id is"),
        ("kind: extension", "id is missing"),
        ("id: [b, kind: extension", "not valid YAML"),
    ],
)
def test_a_malformed_claims_file_is_refused_with_its_line(tmp_path, claim, message):
    with pytest.raises(InputError, match=f"line 8.*{message}"):
        paper_with(tmp_path, "id: a, kind: extension", claim)


def test_a_whole_table_can_fail_where_each_cell_passes(tmp_path):
    cells = [f"id: cell_{index}, kind: posterior, printed: 10, width: 2" for index in range(4)]
    paper = paper_with(tmp_path, "id: whole, kind: table, printed: 0, cells: 'cell_.'", *cells)

    def whole(ours, **fields):
        values = {f"cell_{index}": Value(ours, baselines={"no pooling": 10.9}, **fields) for index in range(4)}
        save_values(tmp_path / "g.json", values)
        table, *each = judge_claims(paper, paper.claims, {"g": tmp_path / "g.json"}, {})
        assert {(row.evidence, row.counts_as) for row in each} == {("weak", "whole")}
        return table.reproduced, table.verdict, table.evidence

    assert whole(10.5) == ("0.500000", "agrees", "test")
    assert whole(10.8) == ("0.800000", "differs", "test")
    assert whole(10.5, unconverged="R-hat 2")[1] == "inconclusive"
    assert whole(None)[1] == "blocked"


def judged(tmp_path, values, *claims):
    paper = paper_with(tmp_path, *claims)
    save_values(tmp_path / "g.json", values)
    write_ledger(tmp_path / "ledger.csv", judge_claims(paper, paper.claims, {"g": tmp_path / "g.json"}, {}))
    return read_ledger(tmp_path / "ledger.csv")


def test_a_printed_result_counts_once_and_our_own_not_at_all(tmp_path):
    claims = [f"id: {name}, kind: arithmetic, printed: 1.23, key: a" for name in ("a", "b, counts_as: a")]
    claims += ["id: c, kind: extension", "id: d, kind: extension"]
    rows = judged(tmp_path, {"a": Value(1.23), "c": Value(0.92566), "d": Value(None)}, *claims)
    assert [row.verdict for row in rows] == ["agrees", "agrees", "", "blocked"]
    tally = Tally.of(rows)
    assert (tally.tests["original"], tally.not_comparable, tally.blocked) == (Score(1, 0), 0, "")
    assert r"\newcommand{\paperC}{0.926} % c: our own result" in numbers_tex(rows)


@pytest.mark.parametrize(
    ("claim", "value", "marks"),
    [
        ("kind: posterior, printed: 1, width: 0.4", Value(1.17), ("before", "")),
        ("kind: posterior, printed: 1, width: 0.4", Value(1.19), ("before", "yes")),
        ("kind: posterior, printed: 1, width: 0.4", Value(0.79), ("before", "yes")),
        ("kind: posterior, printed: 1, width: 0.4, tolerance_set: after", Value(1.23), ("after", "")),
        ("kind: error, printed: 1.0", Value(1.0), ("after", "")),
        ("kind: statement, printed: yes", Value(True, of_limit=0.95), ("after", "yes")),
        ("kind: statement, printed: yes, tolerance_set: before", Value(False), ("before", "")),
        ("kind: error, printed: 1.0", Value(1.25, "simulated"), ("", "")),
    ],
)
def test_late_tolerances_and_marginal_verdicts_are_marked(tmp_path, claim, value, marks):
    [row] = judged(tmp_path, {"a": value}, f"id: a, {claim}")
    assert (row.tolerance_set, row.marginal) == marks
    assert len(row.marks) == (marks[0] == "after") + bool(marks[1])


def test_a_note_keeps_a_warnings_cause_and_drops_its_advice_unless_the_claim_is_blocked(tmp_path):
    detail = "The sample is incomplete. Try a brighter --cut. y1 is 0.15. Useful stars are few. Ask for 2.5 times more."
    values = {"a": Value(1.23, detail=detail), "b": Value(1.0, detail=detail), "c": Value(None, detail=detail)}
    claims = "id: a, kind: arithmetic, printed: 1.23", "id: b, kind: extension", "id: c, kind: extension"
    plain = "The sample is incomplete. y1 is 0.15. Useful stars are few."
    assert [row.note for row in judged(tmp_path, values, *claims)] == [plain, plain, detail]


def test_a_cause_quotes_the_results(tmp_path):
    claims = "id: a, kind: arithmetic, printed: 1.0, if_differs: 'It is {b}.'", "id: b, kind: extension"
    row, _ = judged(tmp_path, {"a": Value(2.0), "b": Value(0.047312)}, *claims)
    assert row.cause == row.note == "It is 0.0473."


def test_our_own_results_are_rounded_to_their_errors_or_to_three_figures(tmp_path):
    numbers = {"a": 10.5712, "a_plus": 2.466, "a_minus": 1.49, "b": 5034, "c": 0.99996, "d": 20.851, "e": 1234.56}
    claims = [f"id: {name}, kind: extension{', decimals: 2' * (name == 'd')}" for name in numbers]
    rows = judged(tmp_path, {name: Value(number) for name, number in numbers.items()}, *claims)
    assert [rounded(row) for row in rows] == ["10.6", "2.5", "1.5", "5034", "1.00", "20.85", "1235"]


@pytest.mark.parametrize(
    ("claim", "value", "shown"),
    [
        ("kind: simulation, printed: 0", Value(0.0, scatter=0.0), "0"),
        ("kind: simulation, printed: 0", Value(-0.00312, scatter=0.004), "-0.003"),
        ("kind: posterior, printed: 10.072, width: 0.001", Value(10.07234), "10.0723"),
        ("kind: posterior, printed: 1.0, width: 0.36", Value(1.17), "1.17"),
        ("kind: arithmetic, printed: 4320000", Value(4320001), "4320001"),
    ],
)
def test_rounding_invents_no_digit_and_changes_no_verdict(tmp_path, claim, value, shown):
    assert rounded(*judged(tmp_path, {"a": value}, f"id: a, {claim}")) == shown


def test_a_claim_that_nothing_computes_fails(tmp_path):
    save_values(tmp_path / "g.json", {"other": Value(1.0)})
    with pytest.raises(InputError, match="line 7: nothing computes the claim a"):
        judge_claims(paper_with(tmp_path, "id: a, kind: extension"), ["a"], {"g": tmp_path / "g.json"}, {})


def test_text_stays_text(tmp_path):
    paper = paper_with(tmp_path, "id: a_2, kind: extension")
    row = judge("paper", paper.claims["a_2"], Value(r"\input{x} 5%", detail="<img src=x>"))
    page = render_report([paper], [row], [])
    assert "<img src=x>" not in page and "<script>T" not in page and "&lt;img src=x&gt;" in page
    assert r"\newcommand{\paperATwo}{\textbackslash{}input\{x\} 5\%}" in numbers_tex([row])
    assert escape("a_b & c\n\nd") == r"a\_b \& c d"


def test_original_photometry_displaces_the_rest_and_unblocks(tmp_path):
    table4, path = read_table4(ROOT / "resources/si2017/table4.csv"), tmp_path / "photometry.csv"
    made_up = "".join(f"{name},sdss_{letter},20,0.1,yes,a test\n" for name in table4 for letter in "gri")
    path.write_text((ROOT / "resources/si2017/photometry.csv").read_text() + made_up)
    stars = read_photometry(path, table4, ["sdss_g", "sdss_r", "sdss_i", "sdss_z"], min_bands=3, strict=True)
    assert stars["J1107+4855"] == {"original": True, "bands": {f"sdss_{letter}": [20, 0.1] for letter in "gri"}}
    assert blocked_parts(table4, stars, "", str(path), strict=True).keys() == {"synthetic"}
    assert {"halo", "fig4", "star_j0301"} <= set(blocked_parts(table4, {}, "", str(path), strict=True))


def test_size_paper_lifts_a_reduction():
    small = {"replicates": 3, "stars": 10}
    assert (at_size(small, "default")[1], at_size(small, "paper")) == (
        "reduced",
        ({"replicates": 25, "stars": 10}, "paper"),
    )


def test_scores_on_a_case_worked_by_hand():
    ages = np.zeros((1, 1, 5, 2, 5))
    ages[..., 1:] = [-1, 1, -1, 1]
    ages[0, 0, 0, :, 0], ages[0, 0, -1, :, 0], ages[0, 0, 0, 0, 1] = [0.3, -0.4], [1.0, 0.1], 0.2
    scores = scores_of([Setting("I", np.zeros((1, 1, 2)), ages, np.ones((1, 1, 4, 2)), *[None] * 11)])
    found = scores.loc[("I", "EB", 0), ["mae", "rmse", "improved", "coverage_68", "coverage_95"]]
    assert list(found) == pytest.approx([0.35, 0.125**0.5, 50, 50, 100])
