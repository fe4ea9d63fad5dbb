"""What the report shows of one study: its figures and tables in order, and its rows in groups."""

import itertools
import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from markupsafe import Markup

from starpool.ledger.claims import Layout, Paper
from starpool.ledger.rows import Row
from starpool.ledger.studies import short_name
from starpool.ledger.tally import Tally
from starpool.ledger.verdicts import UNKNOWN_CAUSE
from starpool.ledger.wording import caveat, sentences, term_pattern

_NUMBERED = re.compile(r"(?:fig|table)(?P<appendix>[A-Z]?)(?P<number>\d[\d.]*)")
# Such as "Table 5", or the id of a row.
_REFERENCE = r"(?:Table|Figure) [A-Z]?\d+(?:\.\d+)*|(?<![\w/.])[a-z][a-z0-9]*_\w+"
_LINK = Markup('<a href="#{}">{}</a>')


class Exhibit(NamedTuple):
    """A figure or a table."""

    label: str  # "Figure B1", or "Our figure B" if the paper does not have it
    caption: str
    anchor: str  # also its short name as a target, if it has files
    name: str = ""  # of its files
    is_built: bool = True
    layout: Layout | None = None


class Group(NamedTuple):
    """Claims that share an explanation."""

    heading: str
    explanation: str
    rows: list[Row]


class Columns(NamedTuple):
    """Adjacent columns of a layout whose headings agree up to a colon."""

    heading: str
    own_headings: dict[str, str]  # by the pattern of their claims' ids


def _in_reading_order(place: str) -> list[str]:
    """A key that puts Figure 4.9 before Figure 4.10."""
    return [part.zfill(3) for part in re.split(r"[ .]", place)]


def _position(name: str) -> tuple[bool, str, list[str]]:
    """The paper's own order: by number, then the appendices. Those with no number come last."""
    match = _NUMBERED.fullmatch(name)
    if not match:
        return True, "", []
    return False, match["appendix"], _in_reading_order(match["number"])


def _exhibits(study: str, kind: str, captions: Mapping[str, str], built: Collection[str]) -> list[Exhibit]:
    word = kind.removesuffix("s")
    letters = map(chr, itertools.count(ord("A")))
    exhibits = []
    for name in sorted(captions, key=_position):
        if match := _NUMBERED.fullmatch(name):
            label = f"{word.title()} {match['appendix']}{match['number']}"
        else:
            label = f"Our {word} {next(letters)}"
        exhibits.append(Exhibit(label, captions[name], short_name(study, kind, name), name, name in built))
    return exhibits


def _grouped(explained: Iterable[tuple[str, Row]]) -> list[Group]:
    """The largest group first. An explanation's first sentence is its heading."""
    by_text = defaultdict(list)
    for text, row in explained:
        by_text[text].append(row)
    groups = []
    for text, rows in by_text.items():
        heading, *rest = sentences(text)
        groups.append(Group(heading, " ".join(rest), rows))
    return sorted(groups, key=lambda group: -len(group.rows))


def column_groups(layout: Layout) -> list[Columns]:
    """A column with no colon is in the group whose heading is empty."""
    groups: list[Columns] = []
    for pattern, text in layout.columns.items():
        heading, _, own = text.rpartition(": ")
        if not groups or groups[-1].heading != heading:
            groups.append(Columns(heading, {}))
        groups[-1].own_headings[pattern] = own
    return groups


@dataclass(frozen=True)
class Section:
    paper: Paper
    rows: dict[str, Row]  # by id
    pictures: dict[str, str]  # data URLs, by name
    built_tables: Collection[str]

    @cached_property
    def tally(self) -> Tally:
        return Tally.of(list(self.rows.values()))

    @property
    def headline(self) -> list[Row]:
        return [self.rows[name] for name in self.paper.headline if name in self.rows]

    @cached_property
    def figures(self) -> list[Exhibit]:
        return _exhibits(self.paper.name, "figures", self.paper.figures, self.pictures)

    @cached_property
    def tables(self) -> list[Exhibit]:
        """A layout joins the table of its name. One that has no files comes first."""
        files = _exhibits(self.paper.name, "tables", self.paper.tables, self.built_tables)
        layouts = dict(self.paper.layouts)
        joined = [table._replace(layout=layouts.pop(table.label, None)) for table in files]
        alone = []
        for name, layout in layouts.items():
            anchor = re.sub(r"\W", "_", f"{self.paper.name}_{name}").lower()
            alone.append(Exhibit(name, layout.caption, anchor, layout=layout))
        return alone + joined

    def having(self, verdict: str) -> list[Row]:
        """The paper's claims with this verdict."""
        return [row for row in self.rows.values() if row.verdict == verdict and not row.is_ours]

    @property
    def own_results(self) -> list[list[Row]]:
        """Grouped by their caveat. Errors are left out, since they are shown with their values."""
        own = {name: row for name, row in self.rows.items() if row.is_ours and row.reproduced}
        paired = [name for name in own if f"{name}_plus" in own and f"{name}_minus" in own]
        errors = {name + suffix for name in paired for suffix in ("_plus", "_minus")}
        by_caveat = defaultdict(list)
        for row in (row for name, row in own.items() if name not in errors):
            by_caveat[self.caveat(row)].append(row)
        return [by_caveat[sentence] for sentence in sorted(by_caveat)]

    @property
    def causes(self) -> list[Group]:
        """The claims that differ, grouped by cause."""
        return _grouped((row.cause or UNKNOWN_CAUSE, row) for row in self.having("differs"))

    @property
    def doubts(self) -> list[Group]:
        """The inconclusive claims, grouped by the first sentence of their notes, which says why."""
        return _grouped((sentences(row.note or UNKNOWN_CAUSE)[0], row) for row in self.having("inconclusive"))

    @property
    def obstacles(self) -> list[Group]:
        """The blocked rows, grouped by missing input."""
        blocked = (row for row in self.rows.values() if row.verdict == "blocked")
        return _grouped((row.note or "An input is missing.", row) for row in blocked)

    def place(self, row: Row) -> Markup:
        """Where the paper prints the result. A section links to its layout only if the row is a cell of that."""
        for table in self.tables:
            layout = table.layout
            if layout and table.label == row.where and any(row.id in layout.ids(key) for key in layout.rows):
                return _LINK.format(table.anchor, row.where)
        return self.linked(row.where)

    def what(self, row: Row) -> Markup:
        """The row's description, as a sentence."""
        text = self.paper.claims[row.id].what
        return self.linked(text if text.endswith((".", "?")) else f"{text}.")

    def caveat(self, row: Row) -> str:
        return caveat(row, self.paper.claims[row.id].group)

    def shared_caveat(self, rows: Collection[Row]) -> str:
        """The caveat of several rows, if they all have the same one."""
        caveats = set(map(self.caveat, rows))
        return caveats.pop() if len(caveats) == 1 and len(rows) > 1 else ""

    def simulated(self, where: str = "") -> dict[str, list[str]]:
        """Each caveat on simulated data, with the places in the paper that it applies to. `where` selects a place."""
        places = defaultdict(list)
        for row in self.rows.values():
            if row.inputs == "simulated" and not row.is_ours and where in ("", row.where):
                places[self.caveat(row)].append(row.where)
        return {sentence: sorted(set(names), key=_in_reading_order) for sentence, names in places.items()}

    def cells(self, layout: Layout, columns: Columns) -> list[Row]:
        ids = (pattern.replace("{}", key) for key in layout.rows for pattern in columns.own_headings)
        return [self.rows[name] for name in ids if name in self.rows]

    def verdicts_of(self, layout: Layout) -> set[str]:
        return {row.verdict for columns in column_groups(layout) for row in self.cells(layout, columns)}

    def caveats_of(self, layout: Layout) -> dict[str, list[str]]:
        """Each caveat of the cells, with the headings of the groups of columns that it applies to."""
        headings = defaultdict(list)
        for columns in column_groups(layout):
            for sentence in dict.fromkeys(filter(None, map(self.caveat, self.cells(layout, columns)))):
                headings[sentence].append(columns.heading)
        return headings

    @cached_property
    def _anchors(self) -> dict[str, str]:
        rows = {name: f"{self.paper.name}-{name}" for name in self.rows}
        return rows | {exhibit.label: exhibit.anchor for exhibit in (*self.figures, *self.tables)}

    def linked(self, text: str) -> Markup:
        """The text as HTML, with a link from each table, figure and row that it names, and from each term."""
        parts = re.split(f"({_REFERENCE})|({term_pattern()})", text)
        html = Markup()
        for plain, reference, term in itertools.zip_longest(parts[::3], parts[1::3], parts[2::3]):
            html += plain
            if reference in self._anchors:
                html += _LINK.format(self._anchors[reference], reference)
            elif term:
                html += Markup('<a class="term" href="#term-{}">{}</a>').format(term.lower(), term)
            else:
                html += reference or ""
        return html
