"""Hubble's cameras: their offsets against the Sun's magnitudes, and how a camera is named."""

import numpy as np
import pytest

from starpool.io.errors import InputError
from starpool.sfh.cameras import camera_offsets, possible_passbands

# The Sun's absolute Vega magnitudes, from the table of filters of python-fsps 0.3.0.
SUN = {
    "ACS": {"F475W": 5.21, "F555W": 4.85, "F606W": 4.64, "F775W": 4.14, "F814W": 4.10},
    "WFPC2": {"F555W": 4.83, "F606W": 4.61, "F814W": 4.11},
    "UVIS": {"F475W": 5.19, "F555W": 4.89, "F606W": 4.65, "F775W": 4.15, "F814W": 4.11},
}


@pytest.mark.parametrize("camera", ["WFPC2", "UVIS"])
def test_the_offsets_give_the_suns_magnitudes(camera):
    offsets = camera_offsets(tuple(f"{camera} {band}" for band in SUN[camera]), np.log10([5772]))[0]
    assert offsets == pytest.approx([own - SUN["ACS"][band] for band, own in SUN[camera].items()], abs=0.01)


@pytest.mark.parametrize(
    ("filters", "typed", "in_files", "expected"),
    [
        ("F555W F814W", "", "F555W CHIP", ["ACS ACS", "WFPC2 WFPC2", "UVIS UVIS"]),
        ("F475W F814W", "", "", ["ACS ACS", "UVIS UVIS"]),
        ("F555W F814W", "WFPC2_F555W wfpc2_f814w", "", ["WFPC2 WFPC2"]),
        ("F555W F814W", "WFPC2_F555W F814W", "", ["WFPC2 WFPC2", "WFPC2 ACS", "WFPC2 UVIS"]),
        ("F475W F814W", "F475W F814W", "WFC475W UVIS814W", ["ACS UVIS"]),
        ("F555W F814W", "", "WFC3_F555W_in ACS_HRC_F814W ACS_F606W", ["UVIS HRC"]),
        ("F555W F814W", "ACS_F555W ACS_F814W", "WFPC2_F555W", ["ACS ACS"]),
        ("F814W F160W", "WFC3_UVIS_F814W WFC3_IR_F160W", "", ["UVIS F160W"]),
        ("V I", "", "", []),
    ],
)
def test_the_camera_is_the_users_or_the_files_or_any(filters, typed, in_files, expected):
    possible = possible_passbands(filters.split(), typed.split(), in_files.split())
    assert [" ".join(name.split()[0] for name in passbands) for passbands in possible] == expected


@pytest.mark.parametrize(
    ("in_files", "message"),
    [(["WFC475W", "UVIS_F475W"], "different cameras for F475W"), (["WFPC2_F475W"], "lack WFPC2's F475W")],
)
def test_cameras_that_conflict_or_lack_the_filter_are_refused(in_files, message):
    with pytest.raises(InputError, match=message):
        possible_passbands(("F475W", "F814W"), (), in_files)
