"""Sensitivity of the ages to the initial-final mass relation and the hydrogen envelope."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Literal

import pandas as pd

from starpool.stellar.presets import USUAL_IFMR
from starpool.stellar.progenitors import IFMRS
from starpool.whitedwarfs.settings import Settings

AS_RUN = "as run"
_COMPARED = ["age_gyr", "age_gyr_lo", "age_gyr_hi", "cooling_age_gyr", "wd_mass", "flags"]


def alternatives(settings: Settings) -> dict[str, Settings]:
    """The settings with one model changed at a time, keyed by the option that makes the change."""
    in_use = settings.ifmr or (None if settings.is_calibrated else USUAL_IFMR)
    usable = [name for name, ifmr in IFMRS.items() if settings.is_calibrated or ifmr.is_monotonic]
    changed = {f"ifmr {name}": replace(settings, ifmr=name) for name in usable if name != in_use}
    envelope = settings.envelope if settings.is_calibrated else settings.assumed_envelope
    others: tuple[Literal["thick", "thin"], ...] = ("thick", "thin") if settings.models == "montreal" else ()
    changed |= {f"envelope {other}": replace(settings, envelope=other) for other in others if other != envelope}
    return changed


def compare_choices(stars: pd.DataFrame, others: Mapping[str, pd.DataFrame]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """`stars` with the range of its age over the choices, and every choice's result with its shift."""
    frames = {AS_RUN: stars, **others}
    parts = []
    for choice, frame in frames.items():
        labels = frame[["name"]].assign(choice=choice, shift_gyr=frame.age_gyr - stars.age_gyr)
        parts.append(labels.join(frame[_COMPARED]))
    star_by_star = pd.concat(parts).sort_index(kind="stable").reset_index(drop=True)
    ages = pd.concat([frame.age_gyr for frame in frames.values()], axis=1)
    with_range = stars.assign(age_gyr_model_min=ages.min(axis=1), age_gyr_model_max=ages.max(axis=1))
    return with_range, star_by_star
