"""Reading artificial stars, MATCH's parameter file and a user's isochrones."""

import numpy as np
import pandas as pd
import pytest
from support import need

from starpool.io.errors import InputError
from starpool.io.tables.reader import open_table
from starpool.sfh.diagram import Diagram
from starpool.sfh.files import read_fakes
from starpool.sfh.match import ages_within, mh_within, read_parameters
from starpool.sfh.settings import Settings
from starpool.stellar.isochrones import girardi_acs, read_grid

FILTERS = ("F606W", "F814W")


def test_the_sign_of_residuals(tmp_path):
    bare = tmp_path / "bare"
    bare.write_text("25.0 24.0 0.1 -0.2\n" * 100 + "26.0 25.0 99.999 0.1\n")
    named = tmp_path / "named.csv"
    named.write_text("F814W_in,F606W_in,f606w_out,f814w_out\n" + "24,25,25.1,23.8\n" * 100)
    for path, flip, expected in ((bare, False, [0.1, -0.2]), (bare, True, [-0.1, 0.2]), (named, False, [0.1, -0.2])):
        assert read_fakes(open_table(path), FILTERS, flip=flip)[0].residuals[0] == pytest.approx(expected)
    assert np.isnan(read_fakes(open_table(bare), FILTERS)[0].residuals[-1]).all()


def test_matchs_parameter_file(tmp_path):
    path = need("match_parameters")[0]
    fields = read_parameters(path)[0]
    assert (
        Settings(**fields).filters == ("F555W", "F814W") and fields["imf_slope"] == 1.35 and len(fields["ages"]) == 21
    )
    edited = tmp_path / "edited"
    edited.write_text(path.read_text()[5:].replace("0  0", "1 0 20 1 20 1 21 0 21 0"))
    newer = read_parameters(edited)[0]
    assert newer["imf_slope"] is None and newer["distance_modulus"] == fields["distance_modulus"]
    assert (~Diagram(newer["colour"], newer["first"], excluded=newer["excluded"]).mask).sum() == 200
    edited.write_text(path.read_text().replace("7.700000 7.800000", "7.750000 7.800000"))
    assert "leave gaps" in read_parameters(edited)[1][1]
    edited.write_text(path.read_text().replace("7.700000 7.800000", "7.800000 7.700000"))
    with pytest.raises(InputError, match="line 12: an age bin must end after"):
        read_parameters(edited)


def test_a_files_bins_are_cut_to_the_isochrones():
    need("girardi_acs")
    isochrones = girardi_acs()
    edges, notes = ages_within([7.0, 7.5, 8.0, 8.01, 8.02, 8.2, 10.3], isochrones)
    assert edges == (7.8, 8.0, 8.02, 8.2, 10.25) and "7.8 to 10.25" in notes[0] and "share an isochrone" in notes[1]
    assert mh_within((-0.2, 0.4, 0.2), isochrones)[0] == (-0.2, 0.0, 0.2)
    assert ages_within([8.0, 9.0], isochrones) == ((8.0, 9.0), [])


def test_a_users_isochrones(tmp_path):
    need("girardi_acs")
    given = girardi_acs().select(FILTERS)
    rows = [
        (given.mh[m], given.log_age[a], *row[[0, 3, 4]]) for m in (1, 2) for a in (30, 31) for row in given.rows[m][a]
    ]
    pd.DataFrame(rows, columns=["mh", "log_age", "mass", *FILTERS]).to_csv(tmp_path / "own.csv", index=False)
    assert read_grid([tmp_path / "own.csv"], "own", resample=False).rows[1][0][:, 3:] == pytest.approx(
        given.rows[2][30][:, 3:]
    )
