"""The report's words for a row of the ledger: its caveat, its tolerance, its errors and the terms that it uses."""

import functools
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import yaml

from starpool.ledger.numbers import rounded
from starpool.ledger.rows import Row

_SENTENCE_END = re.compile(r"(?<=[.?])(?<!\bEq\.)(?<!\bal\.) (?=[A-Z])")
# The sentence of a library warning that says how to fix it. The next one may begin with a symbol in lower case.
_ADVICE = re.compile(r"(?<=\.) (Allow|Ask|Look|Try|Use|Widen|Fit them|Sample them) .*?\.(?= |$)")


@functools.cache
def phrases() -> dict[str, Any]:
    return yaml.safe_load(Path(__file__).with_suffix(".yaml").read_bytes())


def sentences(text: str) -> list[str]:
    return _SENTENCE_END.split(text) if text else []


def without_advice(text: str) -> str:
    """Drop the fixes that a fit's warnings offer. They are for a command's user, and no reader can apply them."""
    return _ADVICE.sub("", text)


def caveat(row: Row, group: str) -> str:
    """What stands in for the original inputs, or an empty string if nothing does. `group` is the claim's `from`."""
    own = phrases()["study_caveats"].get(row.paper, {}).get(row.inputs, {})
    matching = (sentence for pattern, sentence in own.items() if re.fullmatch(pattern, group))
    return next(matching, phrases()["caveats"].get(row.inputs, ""))


def tolerance(row: Row) -> str:
    """How far our value may be from the printed one."""
    if row.tolerance == "exact":
        return "must match"
    return f"±{row.tolerance}" if row.tolerance[:1].isdigit() else row.tolerance


def grounds(row: Row) -> str:
    """What a statement's yes or no rests on: its note's first sentence, unless that is given as its cause."""
    if row.tolerance != "exact" or row.verdict == "inconclusive" or not row.note:
        return ""
    first = sentences(row.note)[0]
    return "" if first in row.cause else first


def signed(number: str) -> str:
    return re.sub(r"^-(?=\d)", "\N{MINUS SIGN}", number)


def errors_of(row: Row, rows: Mapping[str, Row]) -> tuple[str, str]:
    """The errors of the printed value and of ours, if the rows `<id>_plus` and `<id>_minus` give them."""
    plus = rows.get(f"{row.id}_plus")
    minus = rows.get(f"{row.id}_minus")
    if not (plus and minus and row.reproduced):
        return "", ""
    printed = f"+{plus.printed} \N{MINUS SIGN}{minus.printed}" if plus.printed else ""
    return printed, f"+{rounded(plus)} \N{MINUS SIGN}{rounded(minus)}"


@functools.cache
def term_pattern() -> str:
    """A regular expression for any term. One in lower case may begin a sentence."""
    spellings = (f"(?i:{re.escape(term)})" if term.islower() else re.escape(term) for term in phrases()["terms"])
    return rf"(?<![\w-])(?:{'|'.join(spellings)})(?![\w-])"


def terms_in(*texts: str) -> dict[str, str]:
    """The meaning of each term that the texts use."""
    used = {term.lower() for term in re.findall(term_pattern(), " ".join(texts))}
    return {term: meaning for term, meaning in phrases()["terms"].items() if term.lower() in used}
