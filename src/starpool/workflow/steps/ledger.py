"""Compare a study's results with the values that its paper prints.

`files` names the file of each group of values.
"""

import logging
from pathlib import Path

from starpool.io.atomic import write_text
from starpool.io.errors import InputError
from starpool.io.stored.store import save_record
from starpool.ledger.claims import load_paper
from starpool.ledger.numbers import labels, numbers_tex, rounded
from starpool.ledger.rows import write_ledger
from starpool.ledger.verdicts import judge_claims

log = logging.getLogger(__name__)


def judge_one(claim: str, claims: Path, files: dict[str, Path], text: Path, record: Path) -> None:
    [row] = judge_claims(load_paper(claims), [claim], files, {})
    if row.verdict == "blocked":
        raise InputError(f"{row.id} is blocked here. {row.note}")
    write_text(text, row.reproduced + "\n")
    save_record(record, "claim", row._asdict())
    notes = " ".join([row.note, *row.marks])
    log.warning("%s = %s (%s). %s", row.id, rounded(row), labels(row), notes)


def judge_all(claims: Path, files: dict[str, Path], blocked: dict[str, str], ledger: Path, macros: Path) -> None:
    paper = load_paper(claims)
    rows = judge_claims(paper, paper.claims, files, blocked)
    write_text(macros, numbers_tex(rows))
    write_ledger(ledger, rows)
