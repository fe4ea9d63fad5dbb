"""Give each claim its verdict."""

import math
import re
from collections.abc import Iterable, Mapping

from starpool.io.atomic import PathLike
from starpool.io.errors import InputError
from starpool.io.stored.values import Value, load_values
from starpool.ledger.claims import QUOTED, Claim, Paper
from starpool.ledger.criteria import criterion, is_marginal, unjudged_evidence, weigh, whole_table
from starpool.ledger.numbers import decimals_for, rounded
from starpool.ledger.rows import Row
from starpool.ledger.wording import without_advice

# In the order of the report.
VERDICTS = ("agrees", "differs", "inconclusive", "blocked", "not comparable")
UNKNOWN_CAUSE = "The cause is not known."


def _as_text(value: float | bool | str) -> str:
    """Six significant digits, whatever was printed."""
    if isinstance(value, str):
        return value
    if isinstance(value, bool):
        return "yes" if value else "no"
    if value == round(value, 0):
        return f"{value + 0:.0f}"
    if abs(value) < 1e-6:
        return f"{value:.6g}"
    decimals = max(5 - math.floor(math.log10(abs(value))), 0)
    return f"{value:.{decimals}f}"


def _note(*sentences: str) -> str:
    return " ".join(filter(None, sentences))


def judge(paper: str, claim: Claim, value: Value) -> Row:
    is_ours = claim.kind == "extension"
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
        evidence="" if is_ours else unjudged_evidence(claim),
        counts_as=claim.counts_as,
        decimals=claim.decimals,
    )
    if value.value is None:
        return blocked
    row = blocked._replace(reproduced=_as_text(value.value), inputs=value.inputs)
    failure = f"Not converged: {value.unconverged.rstrip('.')}." if value.unconverged else ""
    caution = _note(failure, value.misfit)
    detail = without_advice(value.detail)
    if is_ours or claim.kind == "timing" or value.inputs == "simulated" or not value.comparable:
        return row._replace(verdict="" if is_ours else "not comparable", note=_note(caution, detail, claim.note))
    if isinstance(value.value, str) or isinstance(value.value, bool) != (claim.kind == "statement"):
        raise InputError(f"{claim.place}: {claim.id} is of the kind {claim.kind}, but its value is {value.value!r}.")

    rule = criterion(claim, value)
    verdict = "agrees" if rule.passes(value.value) else "differs"
    if caution:
        verdict = "inconclusive"
    evidence, reason = weigh(claim, value, rule, differs=verdict == "differs")
    cause = (claim.if_differs or UNKNOWN_CAUSE) if verdict == "differs" else ""
    return row._replace(
        tolerance=rule.text,
        verdict=verdict,
        note=_note(caution, detail, cause, claim.note, reason),
        evidence=evidence,
        tolerance_set=claim.tolerance_set,
        marginal="yes" if not caution and is_marginal(claim, value, rule) else "",
        cause=cause,
    )


def value_of(paper: Paper, claim: Claim, values: Mapping[str, Value]) -> Value | None:
    """The claim's value among the `values` of its group, or None if it is absent."""
    if claim.kind != "table":
        return values.get(claim.key)
    cells = paper.cells(claim)
    return whole_table(cells, values) if all(cell.key in values for cell in cells) else None


def _decimals_of_errors(key: str, values: Mapping[str, Value]) -> str:
    """A value and its errors, `<key>_plus` and `<key>_minus`, end where the smaller error has two figures."""
    stem = key.removesuffix("_plus").removesuffix("_minus")
    errors = [values[stem + suffix].value for suffix in ("_plus", "_minus") if stem + suffix in values]
    return str(max((decimals_for(error, 2) for error in errors if isinstance(error, float)), default=""))


def _judge_among(paper: Paper, claim: Claim, values: Mapping[str, Value]) -> Row:
    """Judge a claim by the `values` of its group."""
    value = value_of(paper, claim, values)
    if value is None:
        raise InputError(f"{claim.place}: nothing computes the claim {claim.id} ({claim.key} from {claim.group}).")
    row = judge(paper.name, claim, value)
    if row.is_ours and not row.decimals:
        return row._replace(decimals=_decimals_of_errors(claim.key, values))
    return row


def _with_quotes(paper: Paper, claim: Claim, values: Mapping[str, Value]) -> Claim:
    """Replace each `{id}` in the claim's notes with that result's rounded value."""

    def quote(match: re.Match[str]) -> str:
        return rounded(_judge_among(paper, paper.claims[match[1]], values)) or "??"

    return claim._replace(note=QUOTED.sub(quote, claim.note), if_differs=QUOTED.sub(quote, claim.if_differs))


def judge_claims(
    paper: Paper, ids: Iterable[str], files: Mapping[str, PathLike], blocked: Mapping[str, str]
) -> list[Row]:
    """Judge these claims. `files` maps each group to its values, and `blocked` to its missing input."""
    values = {group: load_values(path) for group, path in files.items()}
    rows = []
    for claim in (paper.claims[name] for name in ids):
        if claim.group in blocked:
            rows.append(judge(paper.name, claim, Value(None, detail=blocked[claim.group])))
            continue
        own = values.get(claim.group, {})
        rows.append(_judge_among(paper, _with_quotes(paper, claim, own), own))
    return rows
