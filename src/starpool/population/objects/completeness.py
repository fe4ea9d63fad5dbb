"""A table of completeness on a grid, as weighted injections that form a quadrature rule for the detected fraction."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from starpool.io.errors import InputError, listing
from starpool.io.tables.names import find_column
from starpool.io.tables.quantities import Quantity
from starpool.io.tables.roles import account_for_columns
from starpool.io.tables.rows import Rows, read_rows
from starpool.io.tables.table import Table
from starpool.population.objects.kinds import Samples

BEYOND = "beyond"  # the column that marks the points outside the grid
_NAMES = ("completeness", "detection_probability", "p_det", "efficiency")
_POINTS = 2**16
# Beyond each end of the grid, the rule has cells of these widths, in units of the last cell's. They get few points.
_BEYOND = np.geomspace(0.5, 1e4, 20)
_SHARE_BEYOND = 0.1


@dataclass(frozen=True)
class _Axis:
    """The completeness is linear between the `knots`, or constant if they are the edges of bins."""

    knots: np.ndarray
    is_binned: bool
    of_row: np.ndarray  # each row's index along this axis

    @classmethod
    def of(cls, rows: Rows, columns: Sequence[str]) -> "_Axis":
        for column in columns:
            rows.refuse(~np.isfinite(rows.numbers[column]), column, "is not a number")
        knots, of_row = np.unique(rows.numbers[columns[0]], return_inverse=True)
        if len(columns) == 2:
            ends = rows.numbers[columns[1]]
            knots = np.append(knots, ends.max())
            is_adjacent = np.isclose(ends, knots[of_row + 1], atol=0) & (ends > knots[of_row])
            rows.refuse(~is_adjacent, columns[1], "is not where the next bin starts")
        if len(knots) < 2:
            raise InputError(f"{rows.label} needs at least two values of {columns[0]}.")
        return cls(knots, len(columns) == 2, of_row)

    def position(self, x: np.ndarray) -> np.ndarray:
        """As a fractional index into the table."""
        index = np.interp(x, self.knots, np.arange(len(self.knots)))
        return np.floor(index) if self.is_binned else index

    def points(self, uniform: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Values with equally many in each of the grid's cells and some far beyond it, and their log density."""
        knots = self.knots
        below = knots[0] - (knots[1] - knots[0]) * _BEYOND[::-1]
        above = knots[-1] + (knots[-1] - knots[-2]) * _BEYOND
        # A positive quantity may span decades below the grid too.
        towards_zero = knots[0] * np.r_[0, np.geomspace(1e-4, 0.5, 8)] if knots[0] > 0 else []
        below = np.union1d(below, towards_zero)
        edges = np.r_[below, knots, above]
        outside = np.full(len(below) + len(above), _SHARE_BEYOND / (len(below) + len(above)))
        shares = np.insert(outside, len(below), np.full(len(knots) - 1, (1 - _SHARE_BEYOND) / (len(knots) - 1)))
        # Whole numbers of points in each cell make the rule exact for a constant.
        levels = np.round(np.r_[0, np.cumsum(shares)] * _POINTS) / _POINTS
        cell = np.searchsorted(levels, uniform) - 1
        return np.interp(uniform, levels, edges), np.log(np.diff(levels)[cell] / np.diff(edges)[cell])


def _columns_of(table: Table, name: str) -> list[str]:
    """The ends of its bins, or else its values, or nothing."""
    for columns in ([f"{name}_lo", f"{name}_hi"], [f"{name}_min", f"{name}_max"], [name]):
        if all(table.spelled(column) in table.columns for column in columns):
            return list(map(table.spelled, columns))
    return []


def read_completeness(table: Table, parameters: Sequence[str], covariates: Sequence[str] = ()) -> Samples:
    """The axes are the `parameters`, and then the `covariates` if the table has those. Its edges extend outwards."""
    from scipy.ndimage import map_coordinates
    from scipy.stats import qmc

    names = [*parameters, *covariates] if any(_columns_of(table, name) for name in covariates) else parameters
    columns = {name: _columns_of(table, name) for name in names}
    value = find_column(table.columns, _NAMES)
    if not (value and all(columns.values())):
        raise InputError(
            f"{table.label} needs the columns {listing([*names, _NAMES[0]])}. For bins, give their ends, as in "
            f"{names[0]}_lo and {names[0]}_hi. It has: {listing(table.columns)}."
        )
    places = [column for own in columns.values() for column in own]
    account_for_columns(table, {}, {_NAMES[0]: value, **{column: column for column in places}})
    rows = read_rows(table, [*places, value], quantities=[Quantity(column) for column in (*places, value)])
    chances = rows.numbers[value]
    rows.refuse(~((chances >= 0) & (chances <= 1)), value, "must be a probability, from 0 to 1, and no percentage")

    axes = [_Axis.of(rows, own) for own in columns.values()]
    grid = np.full([axis.of_row.max() + 1 for axis in axes], np.nan)
    grid[tuple(axis.of_row for axis in axes)] = chances
    if grid.size != len(rows) or np.isnan(grid).any() or not grid.any():
        raise InputError(
            f"{table.label} needs one row for each point of a grid in {listing(names)}, and not only zeros."
        )

    uniform = qmc.Sobol(len(axes), scramble=False).random(_POINTS) + 0.5 / _POINTS
    x, log_densities = zip(*(axis.points(own) for axis, own in zip(axes, uniform.T, strict=True)), strict=True)
    positions = [axis.position(own) for axis, own in zip(axes, x, strict=True)]
    chance = map_coordinates(grid, positions, order=1, mode="nearest")
    found = chance > 0
    is_beyond = [(own < axis.knots[0]) | (own > axis.knots[-1]) for axis, own in zip(axes, x, strict=True)]
    return Samples(
        table.label,
        np.transpose(x)[found],
        np.sum(log_densities, axis=0)[found],
        chance[found],
        others={BEYOND: np.any(is_beyond, axis=0)[found]},
        prior_range=(axes[0].knots[0], axes[0].knots[-1]),
        efficiency=np.inf,
        drawn=_POINTS,
    )
