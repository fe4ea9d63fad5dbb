"""Hubble's cameras, whose like-named filters differ: a giant's F555W - F814W is 0.1 mag bluer in WFPC2 than in ACS.

The built-in isochrones are in the filters of ACS/WFC. Another camera's magnitudes are those plus an offset that depends
on the temperature, from synthetic photometry. A passband is a camera and a filter, such as `WFPC2 F606W`.
"""

import functools
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from starpool.io.errors import InputError, listing
from starpool.io.paths import project_root

Passbands = tuple[str, ...]  # one for each filter
OFFSETS = "resources/filters/cameras.csv"
# The first that matches counts, so ACS_HRC is HRC, and WFC3 is not MATCH's WFC.
_SPELLINGS = {"WFPC2": "WFPC2", "HRC": "HRC", "UVIS": r"UVIS|\bUV|WFC3", "ACS": "ACS|WFC"}
_USUAL = ("ACS", "WFPC2", "UVIS")  # An unnamed camera is one of these.


@functools.cache
def _offsets() -> pd.DataFrame:
    return pd.read_csv(project_root() / OFFSETS, comment="#", index_col="log_teff")


def is_shared(band: str) -> bool:
    """Whether several cameras have a filter of this name."""
    return f"ACS {band}" in _offsets()


def camera_offsets(passbands: Passbands, log_teff: np.ndarray) -> np.ndarray:
    """(star, filter): the magnitudes in these passbands, minus those of the built-in isochrones."""
    table = _offsets().reindex(columns=passbands, fill_value=0.0)
    return np.column_stack([np.interp(log_teff, table.index, table[name]) for name in passbands])


def _camera_in(name: str) -> str | None:
    return next((camera for camera, words in _SPELLINGS.items() if re.search(f"(?i){words}", name)), None)


def _named_camera(band: str, typed: Sequence[str], in_files: Sequence[str]) -> str | None:
    """The camera of a filter, by the user's spelling of it, or else by the files'."""
    for names in (typed, in_files):
        cameras = {_camera_in(name): name for name in names if band[1:] in name.upper()}
        cameras.pop(None, None)
        if len(cameras) > 1:
            raise InputError(
                f"The files name different cameras for {band}: {listing(cameras.values())}. Fit one camera's "
                f"photometry at a time, and name it in --filters, as in ACS_{band}."
            )
        if cameras:
            return next(iter(cameras))
    return None


def possible_passbands(filters: Sequence[str], typed: Sequence[str], in_files: Sequence[str]) -> tuple[Passbands, ...]:
    """The passbands of the named cameras, or else of each usual camera that has the filters.

    The other filter's camera comes first, and then ACS. `typed` and `in_files` are names that may include a camera,
    such as `WFPC2_F555W` or MATCH's `UVIS814W`.
    """
    named = {band: _named_camera(band, typed, in_files) for band in filters if is_shared(band)}
    for band, camera in named.items():
        if camera and f"{camera} {band}" not in _offsets():
            raise InputError(f"The built-in isochrones lack {camera}'s {band}. Give --isochrones.")
    possible = []
    for usual in (*filter(None, named.values()), *_USUAL):
        passbands = {band: f"{camera or usual} {band}" for band, camera in named.items()}
        if named and all(name in _offsets() for name in passbands.values()):
            possible.append(tuple(passbands.get(band, band) for band in filters))
    return tuple(dict.fromkeys(possible))


def passband_note(possible: Sequence[Passbands], has_systematics: bool) -> str:
    """Which passbands are fitted, and how to name the camera if it is in doubt."""
    first, *others = (" and ".join(passbands) for passbands in possible)
    if not others:
        return f"The filters are {first}, in Vega magnitudes."
    example = ",".join(possible[1]).replace(" ", "_")
    fate = "include" if has_systematics else "leave out"
    return (
        f"No camera is named. The best values are for {first}, in Vega magnitudes, and the intervals {fate} the "
        f"difference from {', and from '.join(others)}. Name the camera, as in --filters {example}."
    )
