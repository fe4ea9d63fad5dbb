"""The `--column` and `--ignore` options, and the report of how each column was used.

A role is a column's documented name. `--column ROLE=NAME` renames the column NAME, and its errors and flags with it,
so that every reader finds it as it would find a column called ROLE.
"""

import re
import shlex
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import replace

from starpool.io.errors import InputError, listing, nearest
from starpool.io.options import TableOptions
from starpool.io.tables.chunk import Chunk
from starpool.io.tables.doubts import Doubt, find_doubts
from starpool.io.tables.quantities import Quantity, find_quantity
from starpool.io.tables.scales import unit_of_name
from starpool.io.tables.table import Table
from starpool.io.tables.units import split_unit


class ColumnChoices:
    """One run's `--column` and `--ignore`. They apply to each of its tables that has such a column."""

    def __init__(self, options: TableOptions | None = None) -> None:
        self.options = options or TableOptions()
        self._seen: dict[str, None] = {}  # the columns of all tables
        self._used: set[str] = set()
        self.is_level_used = False

    def renames(self, columns: Sequence[str], keep: Collection[str] = ()) -> dict[str, str]:
        """The new name of each column that stays. The roles in `keep` are left to the reader."""
        self._seen |= dict.fromkeys(columns)
        ignored = {typed_column(name, columns) for name in self.options.ignore}
        roles = {typed_column(name, columns): role for role, name in self.options.column.items() if role not in keep}
        named = {column: role for column, role in roles.items() if column in columns}
        for column, role in list(named.items()):
            for neighbour in find_quantity(columns, column).columns[1:]:
                new_name = _with_stem(neighbour, column, role)
                if new_name not in named.values():
                    named.setdefault(neighbour, new_name)
        # A column that loses its name to another goes, and takes its errors and flags with it.
        displaced = set(named.values()) - set(named)
        displaced |= {one for name in displaced & set(columns) for one in find_quantity(columns, name).columns}
        displaced -= set(named)
        return {column: named.get(column, column) for column in columns if column not in ignored | displaced}

    def apply(self, table: Table, keep: Collection[str] = ()) -> Table:
        """The table with its columns renamed or left out."""
        columns = table.own_columns
        renames = self.renames(columns, keep)
        typed_units = dict(split_unit(name) for name in self.options.column.values() if name not in columns)
        # A new name must not hide the unit that the old one ends in.
        in_names = {old: unit_of_name(old) for old, new in renames.items() if new != old and not table.units.get(old)}
        stated = {column: unit for column, unit in (*in_names.items(), *typed_units.items()) if unit}
        headings = {new: old for old, new in renames.items() if new != old or new in self.options.column}
        left_out = [column for column in columns if column not in renames]
        chosen = renamed(replace(table, units={**table.units, **stated}), renames)
        return replace(chosen, headings=headings, left_out=left_out, choices=self)

    def mark_used(self, roles: Collection[str]) -> None:
        self._used.update(roles)

    def check(self) -> None:
        """Once all tables are read: refuse a column that none of them has, or an unused role."""
        typed = {f"--ignore {name}": name for name in self.options.ignore}
        typed |= {f"--column {role}={name}": name for role, name in self.options.column.items() if name}
        for option, name in typed.items():
            if typed_column(name, self._seen) not in self._seen:
                raise InputError(f"{option}: there is no such column. {nearest(name, self._seen)}")
        if getattr(self.options, "interval_level", None) and not self.is_level_used:
            raise InputError(
                "--interval-level applies to a pair of columns such as x_lower and x_upper, and none is read. "
                "A column of errors must be 1 sd."
            )
        for role, name in self.options.column.items():
            if role not in self._used:
                known = nearest(role, self._used)
                raise InputError(f"--column {role}={name}: this fit has no use for a column {role!r}. {known}")


def renamed(table: Table, renames: Mapping[str, str]) -> Table:
    """The table with only the columns in `renames`, under their new names."""
    old_names = {new: old for old, new in renames.items()}

    def read(wanted: Sequence[str]) -> Iterator[Chunk]:
        for chunk in table._read([old_names[name] for name in wanted]):
            yield replace(chunk, cells={name: chunk.cells[old_names[name]] for name in wanted})

    return replace(
        table,
        columns=[renames[column] for column in table.columns if column in renames],
        _read=read,
        units={new: table.units.get(old, "") for old, new in renames.items()},
        sample={renames[old]: cells for old, cells in table.sample.items() if old in renames},
    ).with_inline_errors()


def typed_column(name: str, columns: Collection[str]) -> str:
    """A user may type a heading with its unit."""
    return name if name in columns else split_unit(name)[0]


def _with_stem(neighbour: str, old: str, new: str) -> str:
    """Such as `e_y` for `e_logM`."""
    stem = re.escape(old)
    at_an_end = re.sub(f"^{stem}|{stem}$", lambda _: new, neighbour, count=1, flags=re.IGNORECASE)
    return at_an_end if at_an_end != neighbour else neighbour.replace(old, new)


def wrong_unit(table: Table, role: str, column: str, unit: str, evidence: str) -> InputError:
    """The error for a whole column that seems to be in `unit`."""
    heading = table.heading(column)
    option = shlex.quote(f"{role}={heading} [{unit}]")
    return InputError(
        f"{table.label}: the column {heading} seems to be in {unit}, as {evidence}. State its unit in its heading, or "
        f"add --column {option}."
    )


def account_for_columns(
    table: Table,
    quantities: Mapping[str, Quantity],
    others: Mapping[str, str | None],
    *,
    alone: bool = False,
    without_errors: Collection[str] = (),
    more_doubts: Sequence[Doubt] = (),
) -> None:
    """Note which column was taken for each role, and refuse the table if an unused one may change the answer.

    `others` are the columns that are not quantities, such as names. `alone` says that the table is about the first
    quantity, so that a column named after nothing else belongs to that. The fit needs no errors for the roles in
    `without_errors`.
    """
    taken = {role: column for role, column in others.items() if column}
    for role, quantity in quantities.items():
        taken |= quantity.roles(role)
    used = {*taken.values(), *(column for quantity in quantities.values() for column in quantity.columns)}
    doubts = [
        f"The column {doubt.column} is not used, and may be {doubt.meaning}. {doubt.advice} "
        f"If not, add --ignore {shlex.quote(doubt.column)}."
        for doubt in (*find_doubts(table, quantities, used, alone=alone, without_errors=without_errors), *more_doubts)
    ]
    if doubts:
        raise InputError(f"{table.label}: {' '.join(doubts[:6])}")
    if table.choices:
        table.choices.mark_used({*taken, *used})
    headings = {role: table.heading(column) for role, column in taken.items()}
    described = [role if role == heading else f"{role} = {heading}" for role, heading in headings.items()]
    table.note(f"{table.label}: columns used: {listing(described, most=200)}.")
    unused = [*(table.heading(column) for column in table.columns if column not in used), *table.left_out]
    unused = [column for column in unused if column and column not in headings.values()]
    if unused:
        table.note(f"Columns not used: {listing(dict.fromkeys(unused), most=200)}.")
