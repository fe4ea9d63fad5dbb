"""Tables 4 to 6. The LaTeX has the paper's layout, with a block for each route by which the stars were pooled."""

import math
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from starpool.io.latex import escape, span, tabular
from starpool.papers.si2017.halo.record import SHOWN, PooledHalo
from starpool.papers.si2017.inputs import HaloStar
from starpool.workflow.products import TableFiles

_ROUTES = {"photometry": "From photometry", "summaries": "From the printed summaries"}
_QUANTITIES = {"mean": "Mean age", "sd": "Standard deviation of ages", "predictive": "Predictive interval"}
_AGE_METHODS = (*SHOWN, "case-by-case")


def table4(stars: list[HaloStar], table: TableFiles) -> None:
    """The stars' priors."""
    rows = []
    for star in stars:
        mark = "^a" if star["parallax_based"] == "yes" else ""
        prior = f"$N({star['distance_modulus']:g}, {star['distance_modulus_err']:g}){mark}$"
        rows.append([escape(star["name"]), prior, escape(star["atmosphere"]), escape(star["reference"])])
    head = [["WD", "Distance modulus", "Comp.", "Reference"]]
    note = "a: from a trigonometric parallax. Priors of Si et al. (2017)."
    table.write(pd.DataFrame(stars), tabular("llll", head, rows, note=note))


def _route_heading(halo: PooledHalo, columns: int) -> list[str]:
    text = f"{_ROUTES[halo.route]}: {len(halo.names)} stars; inputs: {halo.inputs}"
    return [span(columns, rf"\textit{{{text}}}", "l")]


def _joined(halos: Sequence[PooledHalo], name: str) -> pd.DataFrame:
    """Every route's `ages` or `population`, with the inputs and the route as first columns."""
    frames = {(halo.inputs, halo.route): getattr(halo, name) for halo in halos}
    return pd.concat(frames, names=["inputs", "route"]).reset_index(["inputs", "route"])


def _age_block(halo: PooledHalo) -> list[list[str]]:
    ages = halo.ages.set_index(["name", "method"])
    rows = [_route_heading(halo, 7)]
    for name in halo.names:
        cells = [escape(name)]
        for method in _AGE_METHODS:
            age = ages.loc[name, method]
            cells.append(f"{age.age_gyr:.2f}")
            cells.append(f"({age.age_gyr_lo:.2f}, {age.age_gyr_hi:.2f})")
        rows.append(cells)
    return rows


def _table5(halos: Sequence[PooledHalo], table: TableFiles) -> None:
    frame = _joined(halos, "ages").sort_values(["route", "name"], kind="stable")
    head = [
        ["WD name", *(span(2, method) for method in _AGE_METHODS)],
        ["", *["Mean", "Posterior interval"] * len(_AGE_METHODS)],
    ]
    note = "Ages in Gyr, with central 68.3% intervals."
    gaps = (frame.age_gyr - frame.grid_age_gyr)[frame.method == "EB-log"].abs()
    note += f" EB-log's means on the grid are within {gaps.max():.3f} Gyr of these."
    table.write(frame, tabular("lcccccc", head, *map(_age_block, halos), note=note))


def _with_errors(row: pd.Series) -> str:
    if math.isnan(row.lo):
        return f"${row.estimate:.2f}$"
    plus = row.hi - row.estimate
    minus = row.lo - row.estimate
    return f"${row.estimate:.2f}^{{{plus:+.2f}}}_{{{minus:+.2f}}}$"


def _population_block(halo: PooledHalo) -> list[list[str]]:
    cells = {(row.method, row.parameter): _with_errors(row) for _, row in halo.population.iterrows()}
    rows = [_route_heading(halo, 4)]
    for parameter, label in _QUANTITIES.items():
        rows.append([label, r"$\log_{10}$(yr)", *(cells[method, parameter] for method in SHOWN)])
        rows.append(["", "Gyr", *(cells[method, f"{parameter}_gyr"] for method in SHOWN)])
    return rows


def _table6(halos: Sequence[PooledHalo], table: TableFiles) -> None:
    frame = _joined(halos, "population")
    note = "Central 68.3% intervals. FB gives medians. EB-log's first four intervals are from the bootstrap."
    head = [["Item", "Units", *SHOWN]]
    table.write(frame, tabular("llcc", head, *map(_population_block, halos), note=note))


def pooled_table(name: str, pooled: list[Path], table: TableFiles) -> None:
    """The table of this name. `pooled` has a file for each route."""
    write = {"table5": _table5, "table6": _table6}[name]
    write([PooledHalo.load(path) for path in pooled], table)
