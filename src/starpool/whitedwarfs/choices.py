"""How far ages move between model choices."""

from dataclasses import replace

import pandas as pd

from starpool.stellar.progenitors import IFMRS
from starpool.whitedwarfs.settings import Settings

_COLUMNS = ["name", "age_gyr", "age_gyr_lo", "age_gyr_hi", "cooling_age_gyr", "wd_mass", "flags"]


def alternatives(settings: Settings) -> dict[str, Settings]:
    """The settings with one choice changed at a time, by the option that would do so."""
    changed = {f"ifmr {name}": replace(settings, ifmr=name) for name in IFMRS if name != settings.ifmr}
    if settings.models == "montreal":
        other = "thin" if settings.envelope == "thick" else "thick"
        changed[f"envelope {other}"] = replace(settings, envelope=other)
    return changed


def compare_choices(stars: pd.DataFrame, others: dict[str, pd.DataFrame]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`stars` with the range of its age over the choices, and every choice's result with its shift."""
    frames = {"as run": stars, **others}
    rows = [
        frame[_COLUMNS].assign(choice=name, shift_gyr=frame.age_gyr - stars.age_gyr) for name, frame in frames.items()
    ]
    table = pd.concat(rows).sort_index(kind="stable")[["name", "choice", "shift_gyr", *_COLUMNS[1:]]]
    ages = pd.concat([frame.age_gyr for frame in frames.values()], axis=1)
    return stars.assign(age_gyr_model_min=ages.min(axis=1), age_gyr_model_max=ages.max(axis=1)), table
