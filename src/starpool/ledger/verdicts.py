"""Give each claim its verdict, and read and write the ledger's files."""

import csv
import io
import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import NamedTuple

from starpool.io.atomic import PathLike, write_text
from starpool.io.csv_files import escape_formula
from starpool.io.errors import InputError
from starpool.io.latex import escape
from starpool.io.stored.values import Value, load_values
from starpool.ledger.claims import Claim, Paper
from starpool.ledger.criteria import criterion, unjudged_evidence, weigh, whole_table

# In the order of the report.
VERDICTS = ("agrees", "differs", "inconclusive", "blocked", "not comparable")
EVIDENCE = ("test", "weak", "bookkeeping")
UNKNOWN_CAUSE = "The cause is not known."
_DIGIT_NAMES = ("Zero", "One", "Two", "Three", "Four", "Five", "Six", "Seven", "Eight", "Nine")
_DIGITS = str.maketrans({str(digit): name for digit, name in enumerate(_DIGIT_NAMES)})


class Row(NamedTuple):
    paper: str
    id: str
    where: str
    printed: str
    reproduced: str
    tolerance: str
    inputs: str
    size: str
    verdict: str
    note: str
    evidence: str = "weak"  # for a ledger that was written without this column


def _as_text(value: float | bool | str) -> str:
    """Five significant digits, whatever was printed."""
    if isinstance(value, bool | str):
        return value if isinstance(value, str) else "yes" if value else "no"
    if value == round(value) or not 1e-6 < abs(value) < 1e6:
        return f"{value:.6g}"
    return f"{value:.{max(4 - math.floor(math.log10(abs(value))), 0)}f}"


def _note(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def judge(paper: str, claim: Claim, value: Value) -> Row:
    blocked = Row(
        paper=paper,
        id=claim.id,
        where=claim.where,
        printed=claim.printed,
        reproduced="",
        tolerance="",
        inputs="missing",
        size=value.size,
        verdict="blocked",
        note=value.detail,
        evidence=unjudged_evidence(claim),
    )
    if value.value is None:
        return blocked
    row = blocked._replace(reproduced=_as_text(value.value), inputs=value.inputs)
    caution = f"Not converged: {value.unconverged.rstrip('.')}." if value.unconverged else ""
    if claim.kind in ("timing", "extension") or value.inputs == "simulated" or not value.comparable:
        return row._replace(verdict="not comparable", note=_note(caution, value.detail, claim.note))
    if isinstance(value.value, str) or isinstance(value.value, bool) != (claim.kind == "statement"):
        raise InputError(f"{claim.place}: {claim.id} is of the kind {claim.kind}, but its value is {value.value!r}.")

    rule = criterion(claim, value)
    verdict = "agrees" if rule.passes(value.value) else "differs"
    if value.unconverged:
        verdict = "inconclusive"
    evidence, reason = weigh(claim, value, rule, differs=verdict == "differs")
    cause = (claim.if_differs or UNKNOWN_CAUSE) if verdict == "differs" else ""
    note = _note(caution, value.detail, cause, claim.note, reason)
    return row._replace(tolerance=rule.text, verdict=verdict, note=note, evidence=evidence)


def value_of(paper: Paper, claim: Claim, values: Mapping[str, Value]) -> Value | None:
    """The claim's value among the `values` of its group, or None if it is absent."""
    if claim.kind != "table":
        return values.get(claim.key)
    cells = paper.cells(claim)
    return whole_table(cells, values) if all(cell.key in values for cell in cells) else None


def judge_claims(
    paper: Paper, ids: Iterable[str], files: Mapping[str, PathLike], blocked: Mapping[str, str]
) -> list[Row]:
    """Judge these claims. `files` maps each group to its values, and `blocked` to its missing input."""
    values = {group: load_values(path) for group, path in files.items()}
    rows = []
    for claim in (paper.claims[name] for name in ids):
        value = (
            Value(None, detail=blocked[claim.group])
            if claim.group in blocked
            else value_of(paper, claim, values.get(claim.group, {}))
        )
        if value is None:
            raise InputError(f"{claim.place}: nothing computes the claim {claim.id} ({claim.key} from {claim.group}).")
        rows.append(judge(paper.name, claim, value))
    return rows


def write_ledger(path: PathLike, rows: Iterable[Row]) -> None:
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [Row._fields, *([escape_formula(cell) for cell in row] for row in rows)]
    )
    write_text(path, text.getvalue())


def read_ledger(path: PathLike) -> list[Row]:
    with Path(path).open(encoding="utf-8", newline="") as file:
        try:
            return [Row(**fields) for fields in csv.DictReader(file)]
        except (TypeError, ValueError, csv.Error) as error:
            raise InputError(f"{path} is not a ledger, whose columns are {', '.join(Row._fields)}.") from error


def macro_name(row: Row) -> str:
    """`lmc_mean` of `si2017` is `siLmcMean`. A macro's name can contain no digit, so digits are spelled out."""
    paper = row.paper.split("_")[0].rstrip("0123456789")
    claim = "".join(word.capitalize() for word in row.id.split("_"))
    return paper + claim.translate(_DIGITS)


def numbers_tex(rows: Iterable[Row]) -> str:
    lines = ["% Reproduced values, a macro each. A blocked one prints ??."]
    seen: dict[str, str] = {}
    for row in rows:
        name = macro_name(row)
        if seen.setdefault(name, row.id) != row.id:
            raise InputError(f"The claims {seen[name]} and {row.id} would share the macro {name}. Rename one.")
        lines.append(
            rf"\newcommand{{\{name}}}{{{escape(row.reproduced) or '??'}}} % {row.id}: "
            rf"{row.verdict}; inputs: {row.inputs}; size: {row.size}; evidence: {row.evidence}"
        )
    return "\n".join(lines) + "\n"
