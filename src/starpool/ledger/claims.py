"""Read a paper's claims file: the results that it prints, and which part of the workflow computes each."""

import functools
import re
from collections.abc import Collection
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from yaml import Node

from starpool.io.errors import InputError, nearest
from starpool.io.paths import resource
from starpool.ledger.yaml_nodes import compose, entries, items, place, require, text, texts

_NUMBER_KINDS = ("arithmetic", "simulation", "posterior", "error", "saving", "table")
# `extension` is a result of our own, which the paper does not print. It is a target and a macro, but gets no verdict.
KINDS = (*_NUMBER_KINDS, "statement", "timing", "extension")
# The tolerances of these kinds were fixed before any result was computed.
_SET_BEFORE = ("arithmetic", "simulation", "posterior")
DECIMAL = re.compile(r"[+-]?\d+(\.\d+)?")
# In a note, the id of a result whose value is to stand there.
QUOTED = re.compile(r"\{([a-z][a-z0-9_]*)\}")


class Claim(NamedTuple):
    """The fields with a default are the optional keys of the file."""

    place: str  # file and line
    id: str
    where: str
    what: str
    kind: str
    group: str  # `from`: the file of values that contains it
    key: str = ""  # its name there
    printed: str = ""  # as text, which keeps the last printed digit
    width: str = ""  # the printed 1-sigma width of a posterior summary, or `measured` if none is printed
    if_differs: str = ""
    note: str = ""
    bookkeeping: str = "no"  # `yes` for a constant, a count or a change of units, which no method could get wrong
    cells: str = ""  # of a claim on a whole table: a regular expression for its cells' ids
    counts_as: str = ""  # the id of the claim that it repeats, or of the whole table that it is a cell of
    tolerance_set: str = "before"  # or `after` our result was seen
    decimals: str = ""  # to show, for a result of our own


@dataclass(frozen=True)
class Layout:
    """One of the paper's tables, as a grid of claims."""

    caption: str
    rows: dict[str, str]  # headings, by the key that stands for `{}` in a column's pattern
    columns: dict[str, str]  # headings, by the pattern of their claims' ids

    def ids(self, row: str) -> list[str]:
        """A cell is empty where no claim has its id."""
        return [pattern.replace("{}", row) for pattern in self.columns]


@dataclass(frozen=True)
class Paper:
    name: str
    title: str
    citation: str
    asks: str
    figures: dict[str, str]  # captions
    tables: dict[str, str]
    claims: dict[str, Claim]
    headline: list[str]  # the ids of its main results
    key_figure: str
    layouts: dict[str, Layout]  # by the table's name, such as "Table 3"

    @property
    def prints_results(self) -> bool:
        """False for a study of our own."""
        return any(claim.kind != "extension" for claim in self.claims.values())

    @property
    def short_name(self) -> str:
        """Such as "Si et al. (2017)". A study that is not named after its first author goes by its title."""
        authors, year = re.findall(r"(.*?)( \(\d{4}\)|$)", self.citation)[0]
        first = re.split(r"\W", authors)[0]
        if not self.name.startswith(first.lower()):
            return self.title
        return f"{first} et al.{year}" if "," in authors else authors + year

    def cells(self, table: Claim) -> list[Claim]:
        """The numbers that a claim on a whole table covers."""
        numbers = (claim for claim in self.claims.values() if claim.kind in _NUMBER_KINDS and not claim.cells)
        try:
            found = [claim for claim in numbers if re.fullmatch(table.cells, claim.id)]
        except re.error as error:
            raise InputError(f"{table.place}: cells is not a regular expression ({error}).") from error
        if not found or any(cell.group != table.group for cell in found):
            raise InputError(f"{table.place}: cells must match some numbers, all from {table.group}.")
        return found

    def captions(self, kind: str) -> dict[str, str]:
        """The captions of its `figures`, `tables` or `numbers`, by name."""
        if kind == "numbers":
            return {claim.id: f"{claim.where}: {claim.what}" for claim in self.claims.values()}
        return getattr(self, kind)

    def printed(self) -> dict[str, float]:
        """The printed numbers by claim id, for figures to overlay."""
        return {key: float(claim.printed) for key, claim in self.claims.items() if DECIMAL.fullmatch(claim.printed)}


def _claim(node: Node) -> Claim:
    nodes = entries(node, ("id", "where", "what", "kind", "from"), Claim._field_defaults)
    fields = {name: text(value) for name, value in nodes.items()}
    fields.setdefault("key", fields["id"])
    fields.setdefault("tolerance_set", "before" if fields["kind"] in _SET_BEFORE else "after")
    claim = Claim(place(node), group=fields.pop("from"), **fields)

    def check(key: str, rule: str, is_met: object) -> None:
        require(is_met, nodes.get(key, node), rule)

    kind = claim.kind
    check("id", "an id is lower-case letters, digits and underscores", re.fullmatch(r"[a-z][a-z0-9_]*", claim.id))
    check("kind", f"the kind must be one of {', '.join(KINDS)}", kind in KINDS)
    if kind in _NUMBER_KINDS:
        check("printed", "printed must be a decimal number", DECIMAL.fullmatch(claim.printed))
    if kind == "statement":
        check("printed", "a statement is printed as yes or no", claim.printed in ("yes", "no"))
    if kind == "table":
        check("printed", "a table is printed as 0, its rms difference from itself", claim.printed == "0")
    check("printed", "every kind but an extension needs printed", (kind == "extension") == (not claim.printed))
    check("cells", "a table, and no other kind, needs its cells", (kind == "table") == bool(claim.cells))
    check("tolerance_set", "tolerance_set is before or after", claim.tolerance_set in ("before", "after"))
    check("bookkeeping", "bookkeeping is yes or no", claim.bookkeeping in ("yes", "no"))
    if claim.decimals:
        is_allowed = kind == "extension" and claim.decimals.isdecimal()
        check("decimals", "decimals is a whole number, and only for an extension", is_allowed)
    if kind != "posterior":
        check("width", "only a posterior summary has a width", not claim.width)
    elif claim.width != "measured":
        is_positive = DECIMAL.fullmatch(claim.width) and float(claim.width) > 0
        check("width", "a posterior summary needs a positive width", is_positive)
    return claim


def _known(name: str, names: Collection[str], what: str, where: str) -> str:
    if name not in names:
        raise InputError(f"{where}: there is no {what} {name!r}. {nearest(name, names)}")
    return name


def _check_references(claim: Claim, claims: dict[str, Claim]) -> None:
    if claim.counts_as:
        counted = claims[_known(claim.counts_as, claims, "claim", claim.place)]
        if counted.counts_as or counted.kind == "extension":
            raise InputError(f"{claim.place}: counts_as must name a claim that is counted, and {counted.id} is not.")
    for name in QUOTED.findall(claim.if_differs + claim.note):
        if claims[_known(name, claims, "claim", claim.place)].group != claim.group:
            raise InputError(f"{claim.place}: a note can quote only results from {claim.group}.")


def _layout(name: str, node: Node, claims: dict[str, Claim]) -> Layout:
    nodes = entries(node, ("caption", "rows", "columns"))
    layout = Layout(text(nodes["caption"]), texts(nodes["rows"]), texts(nodes["columns"]))
    grid = [layout.ids(row) for row in layout.rows]
    for ids in (*grid, *zip(*grid, strict=True)):
        require(claims.keys() & ids, node, f"no claim fills the row or column of {ids[0]!r} in {name}")
    return layout


@functools.cache
def load_paper(path: Path) -> Paper:
    required = ("title", "citation", "asks", "figures", "tables", "claims")
    top = entries(compose(path), required, ("notes", "headline", "key_figure", "layouts"))
    claims: dict[str, Claim] = {}
    for claim in map(_claim, items(top["claims"])):
        if claims.setdefault(claim.id, claim) is not claim:
            raise InputError(f"{claim.place}: the id {claim.id} is already used in {claims[claim.id].place}.")
    figures = texts(top["figures"])
    headline = items(top["headline"]) if "headline" in top else []
    layouts = entries(top["layouts"]) if "layouts" in top else {}
    key_figure = top.get("key_figure")
    paper = Paper(
        name=path.stem,
        title=text(top["title"]),
        citation=text(top["citation"]),
        asks=text(top["asks"]),
        figures=figures,
        tables=texts(top["tables"]),
        claims=claims,
        headline=[_known(text(node), claims, "claim", place(node)) for node in headline],
        key_figure=_known(text(key_figure), figures, "figure", place(key_figure)) if key_figure else "",
        layouts={name: _layout(name, node, claims) for name, node in layouts.items()},
    )
    # The cells of a table that has a claim of its own count as that claim.
    for table in [claim for claim in claims.values() if claim.cells]:
        claims |= {cell.id: cell._replace(counts_as=table.id) for cell in paper.cells(table)}
    for claim in claims.values():
        _check_references(claim, claims)
    return paper


def claims_file(study: str) -> Path:
    return resource(f"resources/claims/{study}.yaml")
