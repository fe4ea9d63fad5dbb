"""Coeval groups of white dwarfs: real clusters of known age, and simulated ones that are cut in magnitude."""

import numpy as np
import pandas as pd
import pytest
from support import DATA, ROOT
from white_dwarf_samples import default_fitter, gaia_table

import starpool
from starpool.whitedwarfs.calibrated.simulate import other_nature
from starpool.whitedwarfs.dust import extinction_prior

CLUSTERS = ROOT / "resources/examples/cluster_white_dwarfs.csv"
HYADES = pd.read_csv(CLUSTERS, comment="#").query("cluster == 'Hyades'")
NO_DUST = {"av": (0, 0), "feh": (0, 0.05), "jobs": 1}


def half_width_dex(groups):
    return np.log10(groups.age_gyr_hi / groups.age_gyr_lo) / 2


def simulated_clusters(ages_gyr, rng, size=10, parsecs=300.0):
    tables = []
    for number, age in enumerate(ages_gyr):
        table = gaia_table(
            lambda count, age=age: np.full(count, np.log10(age) + 9),
            size,
            lambda count: rng.normal(parsecs, 5, count),
            rng,
            nature=other_nature(default_fitter().calibrated, rng),
        )
        tables.append(table.assign(cluster=number))
    return pd.concat(tables, ignore_index=True)


def test_old_clusters_that_are_cut_in_magnitude_get_their_ages():
    """The control states a limit that no star reaches, and so assumes that the table has every white dwarf."""
    ages = np.repeat([2.7, 4, 7], 4)
    table = simulated_clusters(ages, np.random.default_rng(1))
    default, control = (
        starpool.fit_ages(table, coeval="cluster", magnitude_limit=limit, **NO_DUST).groups
        for limit in ({}, {"gaia_G": 99})
    )
    assert ((default.age_gyr_lo95 < ages) & (ages < default.age_gyr_hi95)).sum() >= 10
    assert (control.age_gyr_hi95 < ages).sum() >= 11


def test_young_clusters_stay_sharp():
    """A cluster's error is about 0.08 dex, so the limit on the mean of nine is three standard errors."""
    table = simulated_clusters([0.7] * 9, np.random.default_rng(2))
    groups = starpool.fit_ages(table, coeval="cluster", **NO_DUST).groups
    assert half_width_dex(groups).median() < 0.1
    assert abs(np.log10(groups.age_gyr_median / 0.7).mean()) < 0.08
    assert ((groups.age_gyr_lo95 < 0.7) & (groups.age_gyr_hi95 > 0.7)).sum() >= 7


def test_a_stated_limit_sharpens_a_group_and_leaves_out_fainter_stars():
    """These members reach the end of their cooling sequence, well above the limit."""
    table = simulated_clusters([3.0], np.random.default_rng(3), size=15, parsecs=50.0)
    default, stated = (
        starpool.fit_ages(table, coeval="cluster", magnitude_limit=limit, **NO_DUST).groups
        for limit in ({}, {"gaia_G": 20})
    )
    assert stated.age_gyr_hi95[0] - stated.age_gyr_lo95[0] < default.age_gyr_hi95[0] - default.age_gyr_lo95[0]
    cut = starpool.fit_ages(table, coeval="cluster", magnitude_limit={"gaia_G": 17}, **NO_DUST)
    assert cut.groups.stars[0] == (table.gaia_G <= 17).sum() < len(table)
    assert any("beyond its limit" in text for text in cut.warnings)


@pytest.mark.parametrize("options", [{}, {"av": (0.29, 0.05), "feh": (0.09, 0.05)}], ids=["unknown", "given"])
def test_ruprecht_147_gets_its_age_with_or_without_its_dust(options):
    [group] = starpool.fit_ages(DATA / "ruprecht147.csv", coeval="cluster", **options).groups.itertuples()
    assert group.age_gyr_lo95 < 2.7 < group.age_gyr_hi95


def test_the_hyades_and_praesepe_get_their_known_ages(command, tmp_path):
    status, said = command("ages", CLUSTERS, "--out", tmp_path, "--coeval", "cluster")
    groups = pd.read_csv(tmp_path / "groups.csv").set_index("group")
    assert status == 0 and "tension_sd" in said and list(groups.stars) == [9, 1, 10, 1]
    clusters = groups.loc[["Hyades", "Praesepe"]]
    assert ((clusters.age_gyr_lo < 0.8) & (clusters.age_gyr_hi > 0.6)).all()
    assert (half_width_dex(clusters) < 0.12).all()
    assert (clusters.tension_sd < 3).all() and (clusters.model_sd_gyr > 0.02).all()
    stars = pd.read_csv(tmp_path / "stars.csv").set_index("name")
    members = pd.read_csv(tmp_path / "members.csv").set_index("name")
    [alone] = members.index[members.group == "ComaBer"]
    assert groups.age_gyr_median["ComaBer"] == pytest.approx(stars.age_gyr_median[alone], rel=0.03)

    hyades = members[members.group == "Hyades"]
    total = hyades.cooling_age_gyr_median + hyades.lifetime_gyr_median
    assert total.to_numpy() == pytest.approx(groups.age_gyr_median["Hyades"], rel=0.1)
    widths = [(frame.zams_mass_hi - frame.zams_mass_lo)[hyades.index].median() for frame in (hyades, stars)]
    assert widths[0] < 0.7 * widths[1]


@pytest.mark.parametrize("shared", ["av", "distance_modulus", "feh"])
def test_a_shared_error_does_not_average_down(shared):
    """Each member is there four times, so an error of its own would be a sixth of one star's."""
    modulus = 5 * np.log10(100 / HYADES.parallax)
    absolute = HYADES.assign(**{band: HYADES[band] - modulus + 5 for band in ("gaia_G", "gaia_BP", "gaia_RP")})
    table = pd.concat([absolute.drop(columns=["parallax", "parallax_error", "name"])] * 4)
    exact = {"av": (0.0, 0.0), "distance_modulus": (5, 0.01), "feh": (0, 0)}
    uncertain = {"av": (0.0, 0.2), "distance_modulus": (5, 0.2), "feh": (-0.5, 0.8)}
    sharp, broad = (
        starpool.fit_ages(table, coeval="cluster", ifmr="cummings2018", envelope="thick", **options).groups
        for options in (exact, exact | {shared: uncertain[shared]})
    )
    assert half_width_dex(broad)[0] > 1.15 * half_width_dex(sharp)[0]


@pytest.mark.parametrize("calibration", ["empirical", "none"])
def test_one_odd_member_is_named_and_does_not_move_the_age(calibration):
    old = HYADES[:1].assign(name="stranger", gaia_G=18.2, gaia_BP=18.55, gaia_RP=17.68)
    sound, spoiled = (
        starpool.fit_ages(table, coeval="cluster", calibration=calibration)
        for table in (HYADES, pd.concat([HYADES, old]))
    )
    [group] = spoiled.groups.itertuples()
    assert group.age_gyr_median == pytest.approx(sound.groups.age_gyr_median[0], rel=0.01)
    assert group.tension_sd > 4 and group.p_odd > 0.99 and group.most_discrepant == "stranger"
    assert any("stranger" in text for text in spoiled.warnings)
    assert np.isnan(spoiled.members.set_index("name").wd_mass_median["stranger"])


def test_a_known_age_counts_once_however_many_rows_repeat_it():
    table = simulated_clusters([4.0], np.random.default_rng(4), size=6)
    on_all = table.assign(known_age_gyr=4.0, known_age_gyr_err=1.0)
    on_one = on_all.assign(known_age_gyr=[4.0, *[np.nan] * 5])
    repeated, once = (starpool.fit_ages(one, coeval="cluster", **NO_DUST).groups for one in (on_all, on_one))
    assert half_width_dex(repeated)[0] == pytest.approx(half_width_dex(once)[0], rel=0.01)
    assert 0.07 < half_width_dex(once)[0] < 0.2  # Counted six times, it would give 0.045.
    with pytest.raises(starpool.InputError, match="6 stars have the known age 4"):
        starpool.fit_ages(on_all, pool=True)


def test_a_pair_may_repeat_its_primarys_parallax():
    pair = HYADES[:2].assign(parallax=HYADES.parallax.iloc[0], parallax_error=0.03)
    nearly = pair.assign(parallax=pair.parallax + np.array([0, 1e-4]))
    same, apart = (starpool.fit_ages(table, coeval="cluster", jobs=1).members for table in (pair, nearly))
    for end in ("wd_mass_lo", "wd_mass_hi"):
        assert same[end].to_numpy() == pytest.approx(apart[end], abs=0.005)


def test_members_with_noisy_parallaxes_share_one_prior_on_their_dust():
    table = simulated_clusters([0.3], np.random.default_rng(5), size=6, parsecs=600.0).assign(galactic_latitude=3.0)
    parallax = np.average(table.parallax, weights=table.parallax_err**-2)
    av = extinction_prior(np.array([[parallax, 0]]), np.full((1, 2), np.nan), np.sin(np.radians([3.0])))[0]
    default, stated = (
        starpool.fit_ages(table, coeval="cluster", av=prior, jobs=1).groups for prior in (None, tuple(av))
    )
    assert default.age_gyr_median[0] == pytest.approx(stated.age_gyr_median[0], rel=0.02)
