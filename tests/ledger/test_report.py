"""What a reader sees: the numbers' rounding and the counts. test_report_page.py tests the page."""

import subprocess
import sys

import pytest
from support import ROOT

from starpool.io.sources.providers import Provider, how_to_supply
from starpool.ledger.claims import load_paper
from starpool.ledger.numbers import rounded
from starpool.ledger.rows import Row, write_ledger
from starpool.ledger.tally import Score, Tally

PAPERS = [load_paper(path) for path in sorted((ROOT / "resources/claims").glob("*.yaml"))]


def row(printed="1", reproduced="1", tolerance="1", **fields):
    plain = Row("si2017", "a", "W", printed, reproduced, tolerance, "original", "paper", "agrees", "", "test")
    return plain._replace(**fields)


@pytest.mark.parametrize(
    ("printed", "reproduced", "tolerance", "shown"),
    [
        ("0.05", "0.070469", "0.015", "0.07"),
        ("0.03", "0.038400", "0.0075", "0.038"),
        ("3000", "1540.3", "120", "1540"),
        ("0", "-0.000001", "0.02", "0.000"),
        ("95", "39.412", "a factor of 2 in time", "39"),
        ("", "10.0312", "", "10.0"),
        ("yes", "no", "exact", "no"),
        ("1", "", "", ""),
    ],
)
def test_ours_is_rounded_as_the_paper_rounds(printed, reproduced, tolerance, shown):
    assert rounded(row(printed, reproduced, tolerance)) == shown


def test_rounding_hides_no_difference():
    assert rounded(row("16.2", "16.342", "0.1", verdict="differs")) == "16.34"


def test_only_tests_make_the_headline_and_private_inputs_are_told_apart(tmp_path):
    private = how_to_supply(Provider("a survey", "original", drop_in="x", private=True), tmp_path)
    public = how_to_supply(Provider("a table", "original", drop_in="y"), tmp_path)
    rows = [row(), row(verdict="differs"), row(inputs="summaries"), row(evidence="weak"), row(verdict="inconclusive")]
    rows += [row(verdict="blocked", inputs="missing", note=note) for note in (private, public, f"{private} {public}")]
    tally = Tally.of(rows)
    assert tally.tests == {"original": Score(1, 1), "substitute": Score(0, 0), "summaries": Score(1, 0)}
    write_ledger(tmp_path / "ledger.csv", rows)
    command = [sys.executable, "-m", "starpool.ledger"]
    printed = subprocess.run([*command, tmp_path / "ledger.csv"], capture_output=True, text=True, check=True).stdout
    assert printed.endswith("| Si et al. (2017) | 1 of 2 |  | 1 of 1 | 1 of 1 |  | 1 | 1 private, 2 public |  |\n")
    refused = subprocess.run([*command, ROOT / "README.md"], capture_output=True, text=True)
    assert refused.returncode == 2 and "is not a ledger" in refused.stderr


@pytest.mark.parametrize("paper", PAPERS, ids=lambda paper: paper.name)
def test_every_study_names_its_main_results_and_its_tables_have_cells(paper):
    assert (paper.headline and paper.key_figure) or not paper.prints_results
    assert all(paper.cells(claim) for claim in paper.claims.values() if claim.kind == "table")
