"""Gather the results that the article may quote, as plain values for one JSON file."""

import csv
import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from starpool.io.stored.values import Value
from starpool.ledger.claims import Claim, Paper
from starpool.ledger.numbers import rounded
from starpool.ledger.rows import Row
from starpool.ledger.tally import Tally
from starpool.ledger.wording import sentences


def _cell(text: str) -> float | str | None:
    """A number where the text is one, and None for an empty or infinite cell."""
    try:
        number = float(text)
    except ValueError:
        return text or None
    return number if math.isfinite(number) else None


def read_table(path: Path) -> list[dict[str, float | str | None]]:
    with path.open(encoding="utf-8", newline="") as file:
        return [{name: _cell(text) for name, text in row.items()} for row in csv.DictReader(file)]


def _result(row: Row, claim: Claim, value: Value) -> dict[str, Any]:
    """A row of the ledger, with the parts that its note joins."""
    return row._asdict() | {
        "what": claim.what,
        "ours": rounded(row),
        "value": _cell(row.reproduced),
        "counted": row.is_counted,
        "reason": next(iter(sentences(row.note)), ""),  # why it is blocked or inconclusive
        "detail": sentences(value.detail),
        "unconverged": value.unconverged,
        "baselines": dict(value.baselines or {}),
    }


def study_data(
    paper: Paper,
    rows: Sequence[Row],
    values: Mapping[str, Mapping[str, Value]],
    tables: Iterable[Path],
    figures: Iterable[Path],
) -> dict[str, Any]:
    """All that the article knows of one study. `values` is by group. A blocked table or figure is absent."""
    results = {}
    for row in rows:
        claim = paper.claims[row.id]
        value = values.get(claim.group, {}).get(claim.key, Value(None))
        results[row.id] = _result(row, claim, value)
    return {
        "name": paper.short_name,
        "is_ours": not paper.prints_results,
        "results": results,
        "tally": asdict(Tally.of(rows)),
        "layouts": {name: asdict(layout) for name, layout in paper.layouts.items()},
        "tables": {path.stem: read_table(path) for path in tables},
        "figures": {path.stem: paper.figures[path.stem] for path in figures},
    }
