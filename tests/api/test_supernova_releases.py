"""Released distances and corrected light curves: the real tables, and simulated matrices in the releases' formats."""

import gzip
import tarfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from astropy.cosmology import FlatLambdaCDM, Flatw0waCDM
from astropy.io import fits
from scipy import stats
from scipy.special import softmax
from supernova_samples import TRUTH, as_table, made_up, made_up_distances, shared_errors
from support import need

import starpool
from starpool.sampling.intervals import mean_and_sd
from starpool.supernovae.covariances import checked_shared, includes_statistical, with_systematics
from starpool.supernovae.dense import joined
from starpool.supernovae.fit import find_peak
from starpool.supernovae.hubble import DistanceCosmology, Distances
from starpool.supernovae.matrices import read_matrix
from starpool.supernovae.model import Cosmology
from starpool.supernovae.simulate import simulate_supernovae


def fit(table, **options):
    return starpool.fit_supernovae(table, **{"universe": "lcdm", "draws": 1000} | options)


def estimate(result, name="omega_m"):
    row = result.posterior.set_index("parameter").loc[name]
    return row["mean"], row.sd


def flagged(result, flag):
    return list(np.flatnonzero(result.distances["flags"] == flag))


def chi_squared(cosmology, table, covariance):
    """By astropy and a plain inverse, with the best offset."""
    residuals = table.MU.to_numpy() - cosmology.distmod(table.zHD.to_numpy()).value
    precision = np.linalg.inv(covariance)
    return residuals @ precision @ residuals - (precision @ residuals).sum() ** 2 / precision.sum()


@pytest.mark.parametrize(
    ("group", "mean", "sd", "left_out"),
    [("des_sn5yr", 0.363, 0.011, 0), ("pantheon_plus", 0.352, 0.019, 111), ("union3", 0.358, 0.027, 0)],
)
def test_releases_as_downloaded_match_a_separate_fit(group, mean, sd, left_out):
    result = fit(need(group)[0], draws=3000, systematics=None if group == "union3" else "none")
    assert estimate(result) == pytest.approx((mean, sd), abs=0.002)
    assert (result.distances["flags"] != "").sum() == len(flagged(result, "low_redshift")) == left_out
    assert bool(result.warnings) == any("plots only" in text for text in result.warnings) == (group == "pantheon_plus")


def test_the_full_table_of_des_gives_its_published_w_and_beta():
    table = need("des_sn5yr")[1]
    assert abs(estimate(fit(table, universe="flat", systematics="none"), "w")[0] + 0.82) < 0.15
    corrected = fit(table, use="light-curves", draws=200, systematics="none")
    assert estimate(corrected, "beta")[0] == pytest.approx(3.12, abs=0.08)
    assert estimate(corrected)[0] == pytest.approx(0.363, abs=0.02)
    assert len(flagged(corrected, "core_collapse")) > 93 and "probably rounded" in " ".join(corrected.warnings)


def test_the_likelihood_of_distances_is_the_plain_one():
    table, systematic = made_up_distances(60)
    covariance = systematic + np.diag(table.MUERR**2)
    posterior = DistanceCosmology(
        Distances(*(table[name].to_numpy() for name in table.columns[:4]), covariance), "w0wa"
    )
    for matter, w0, wa in ((0.3, -1, 0), (0.5, -0.3, -12), (0.05, -2, 1.5)):
        expected = chi_squared(Flatw0waCDM(70, matter, w0=w0, wa=wa), table, covariance)
        assert -2 * posterior.log_likelihood(np.array([[matter, w0, wa]]))[0] == pytest.approx(expected, abs=1e-4)


def test_the_curved_ridge_of_w0wa_is_sampled():
    """Against a grid."""
    path = need("des_sn5yr")[0]
    result = fit(path, universe="w0wa", draws=2000, systematics="none")
    table = pd.read_csv(path)
    columns = [table[name].to_numpy() for name in ("CID", "zHD", "zHEL", "MU")]
    posterior = DistanceCosmology(Distances(*columns, table.MUERR_FINAL.to_numpy() ** 2), "w0wa")
    axes = np.arange(0.005, 0.65, 0.01), np.arange(-1.5, 1.5, 0.05), np.arange(-29.8, 3, 0.4)
    grid = np.stack(np.meshgrid(*axes), axis=-1).reshape(-1, 3)
    weights = softmax(posterior(grid))
    for name, values in zip(posterior.names, grid.T, strict=True):
        mean, sd = mean_and_sd(values, weights)
        assert estimate(result, name)[0] == pytest.approx(mean, abs=0.08 * sd)
        assert estimate(result, name)[1] == pytest.approx(sd, rel=0.2 if name == "omega_m" else 0.08)
    # A thin tail, of under one draw in a hundred, makes the sd of Omega_m noisy.
    assert 0.4 < np.mean(result.draws.omega_m < 0.3) / weights[grid[:, 0] < 0.3].sum() < 2.5


def test_intervals_are_calibrated_only_with_the_matrix():
    def chance(with_matrix):
        squares = 0
        grid = np.arange(0.005, 1, 0.005)
        for seed in range(40):
            table, systematic = made_up_distances(150, seed)
            covariance = np.diag(table.MUERR**2) + with_matrix * systematic
            data = Distances(*(table[name].to_numpy() for name in table.columns[:4]), covariance)
            mean, sd = mean_and_sd(grid, softmax(DistanceCosmology(data, "lcdm")(grid[:, None])))
            squares += ((mean - 0.3) / sd) ** 2
        return stats.chi2.sf(squares, 40)

    assert 0.999 > chance(True) > 0.001 > chance(False)


def write_release(kind, table, systematic, folder):
    """The table and the matrix, each as that release lays them out."""
    total = systematic + np.diag(table.MUERR**2)
    size = len(table)
    table_path = folder / "table.csv"
    matrix_path = folder / ("matrix.npz" if kind == "snana" else "matrix.txt.gz")
    if kind == "pantheon_plus":  # Its errors are not its matrix's diagonal, and its nearest rows are not fitted.
        table = table.rename(columns={"MU": "m_b_corr"}).assign(m_b_corr_err_DIAG=2 * table.MUERR).drop(columns="MUERR")
        pd.concat([table[:1].assign(CID="near", zHD=0.005), table]).to_csv(table_path, sep=" ", index=False)
        total = np.pad(total, (1, 0))
        total[0, 0] = 0.02
        np.savetxt(matrix_path, [size + 1, *total.ravel()])
    elif kind == "des":
        table.rename(columns={"MUERR": "MUERR_FINAL"}).to_csv(table_path, index=False)
        np.savetxt(matrix_path, [size, *systematic.ravel()])
    elif kind == "snana":
        rows = "".join(f"SN: {' '.join(map(str, row))}\n" for row in table.to_numpy())
        table_path.write_text(f"# MU = distance modulus\n#\nVARNAMES: {' '.join(table.columns)}\n{rows}")
        np.savez(matrix_path, nsn=[size], cov=np.linalg.inv(total)[np.triu_indices(size)].astype("float32"))
    elif kind == "cosmomc":
        header = (
            "#name zcmb zhel dz mb dmb x1 dx1 color dcolor 3rdvar d3rdvar cov_m_s cov_m_c cov_s_c set ra dec biascor"
        )
        rows = [f"{name} {z} {z} 0.0 {mu - 19} {error}" + " 0" * 12 for name, z, _, mu, error in table.to_numpy()]
        table_path.write_text("\n".join([header, *rows, ""]))
        np.savetxt(matrix_path, systematic)
    else:
        table.to_csv(table_path, index=False)
        np.savetxt(matrix_path, total, delimiter=",")
    return table_path, matrix_path


@pytest.fixture(scope="module")
def release():
    """Simulated distances, their systematic covariance, and Omega_m by astropy on a grid."""
    table, systematic = made_up_distances(60)
    covariance = systematic + np.diag(table.MUERR**2)
    grid = np.arange(0.01, 1, 0.02)
    misfits = np.array([chi_squared(FlatLambdaCDM(70, matter), table, covariance) for matter in grid])
    return table, systematic, mean_and_sd(grid, softmax(-(misfits + grid**2) / 2))


@pytest.mark.parametrize("kind", ["pantheon_plus", "des", "snana", "cosmomc", "own"])
def test_each_releases_matrix_counts_the_statistical_errors_once(kind, release, tmp_path):
    table, systematic, expected = release
    table_path, matrix_path = write_release(kind, table, systematic, tmp_path)
    result = fit(table_path, systematics=matrix_path, draws=3000)
    assert estimate(result) == pytest.approx(expected, abs=0.05 * expected[1]) and not result.warnings


def test_a_matrix_in_another_order_is_refused(release, tmp_path):
    table, systematic, _ = release
    _, matrix_path = write_release("snana", table, systematic, tmp_path)
    with pytest.raises(starpool.InputError, match="orders probably differ"):
        fit(table.sort_values("MUERR"), systematics=matrix_path)


def test_the_command_writes_a_fit_of_distances(command, release, tmp_path):
    table_path, matrix_path = write_release("des", *release[:2], tmp_path)
    status, said = command(
        "supernovae", table_path, "--systematics", matrix_path, "--universe=lcdm", "--out", tmp_path / "out"
    )
    assert status == 0 and "added to the table's errors" in said, said
    assert pd.read_csv(tmp_path / "out/distances.csv").residual.abs().mean() < 0.2
    assert (tmp_path / "out/corner.png").is_file()


def test_listing_every_supernova_twice_adds_nothing(release):
    table = release[0]
    assert estimate(fit(pd.concat([table, table]))) == pytest.approx(estimate(fit(table)), abs=0.006)
    light_curves = as_table(made_up(40))
    again = light_curves[:5].assign(dmb=0.2)
    namesake = light_curves[39:].assign(name="sn0")
    assert flagged(fit(pd.concat([again, light_curves, namesake]), draws=50), "repeat") == [0, 1, 2, 3, 4]


@pytest.mark.parametrize("column", ["MU", "mb"])
def test_outliers_are_left_out_and_named(column):
    table = made_up_distances(200)[0] if column == "MU" else as_table(made_up(200))
    clean = fit(table, draws=200)
    faint = list(range(140, 200, 4))
    table.loc[faint, column] += 1.2
    result = fit(table, draws=200)
    mean, sd = estimate(clean)
    found = set(flagged(result, "outlier"))
    assert found >= set(faint) and len(found) <= len(faint) + 1
    assert not flagged(clean, "outlier") and "sn140" in result.warnings[0]
    assert abs(estimate(result)[0] - mean) < 0.5 * sd
    assert estimate(fit(table, draws=200, keep_outliers=True))[0] < mean - 2 * sd


def test_errors_that_are_too_small_are_reported_and_make_no_outliers():
    table = made_up_distances(200)[0]
    result = fit(table.assign(MUERR=table.MUERR / 3))
    assert not flagged(result, "outlier") and "intervals are too narrow" in result.warnings[0]


def test_core_collapse_probabilities_are_used_unless_the_errors_hold_them():
    table = made_up_distances(100)[0].assign(PROB_SNN=1.0)
    table.loc[:4, "PROB_SNN"] = 0.01
    table.loc[5, "PROB_SNN"] = -9
    assert flagged(fit(table), "core_collapse") == [0, 1, 2, 3, 4]
    table.loc[:4, "MUERR"] *= 10
    assert not flagged(fit(table), "core_collapse")


def test_a_light_curve_tables_bias_is_subtracted():
    table = as_table(made_up(100))
    bias = -0.3 * table.zcmb
    biased = table.assign(mb=table.mb + bias, biasCor_mu=bias)
    unbiased = table.assign(biasCor_mu=0.0)
    assert estimate(fit(biased, draws=200)) == pytest.approx(estimate(fit(unbiased, draws=200)), abs=0.01)


def test_a_few_invalid_rows_are_left_out_and_many_are_refused():
    table = made_up_distances(100)[0]
    table.loc[7, "MU"] = -999
    table.loc[9, "zHD"] = np.nan
    result = fit(table, systematics=1e-4 * np.eye(100))
    assert flagged(result, "invalid_value") == [7, 9] and len(result.warnings) == 2
    table.loc[11, "MUERR"] = 0
    with pytest.raises(starpool.InputError, match=r"row 10, sn9, column zHD.*--skip-invalid"):
        fit(table)
    assert flagged(fit(table, skip_invalid=True), "invalid_value") == [7, 9, 11]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda table: table.drop(columns="MUERR"), {}, "has no error of MU"),
        (lambda table: table, {"covariate": "MU"}, "--covariate applies only to a fit of light curves"),
        (lambda table: table, {"min_redshift": 1.1}, "A fit needs 10"),
        (lambda table: table, {"matrix_is": "total"}, "Give both, or neither"),
        (lambda table: table, {"systematics": np.ones((30, 30)) / 100, "matrix_is": "total"}, "not positive definite"),
        (lambda table: table, {"systematics": np.tri(30) / 100}, "must be symmetric"),
        (lambda table: table.assign(PROB_IA=97), {}, "is not a probability"),
        (lambda table: as_table(made_up(30)).assign(biasCorErr_mu=0.01), {}, "not the correction itself"),
        (lambda table: as_table(made_up(30)), {"use": "distances"}, "has no column MU"),
    ],
)
def test_bad_tables_and_options(change, options, message):
    with pytest.raises(starpool.InputError, match=message):
        fit(change(made_up_distances(30)[0]), **options)


def write_six(folder, shared):
    places = {"v0": (0, 0), "va": (1, 1), "vb": (2, 2), "v0a": (0, 1), "v0b": (0, 2), "vab": (1, 2)}
    for name, (row, column) in places.items():
        block = shared[row::3, column::3]
        np.savetxt(folder / f"jla_{name}_covmatrix.dat", [len(block), *block.ravel()])


def test_jlas_matrices_in_all_their_forms(tmp_path):
    data = made_up(12)
    shared = shared_errors(data)
    write_six(tmp_path, shared)
    fits.writeto(tmp_path / "one.fits", shared)
    np.savetxt(tmp_path / "one.txt", [36, *shared.ravel()])
    for path in (tmp_path, tmp_path / "jla_v0_covmatrix.dat", tmp_path / "one.fits", tmp_path / "one.txt"):
        matrix = read_matrix(path, 12)
        assert matrix.values == pytest.approx(shared) and not includes_statistical(data, matrix)
    (tmp_path / "jla_vb_covmatrix.dat").unlink()
    with pytest.raises(starpool.InputError, match="for each of v0, va, vb"):
        read_matrix(tmp_path, 12)

    fits.writeto(tmp_path / "stat.fits", joined(data.covariances, 0 * shared))
    archive_path = tmp_path / "covmat_v6.tgz"
    with tarfile.open(archive_path, "w:gz") as archive:
        archive.add(tmp_path / "stat.fits", "covmat/C_stat.fits")
        archive.add(tmp_path / "one.fits", "covmat/C_cal.fits")
    matrix = read_matrix(archive_path, 12)
    whole = with_systematics(data, matrix, is_total=includes_statistical(data, matrix))
    expected = joined(data.covariances, shared)
    expected[::3, ::3] += np.diag((0.055 * data.z) ** 2 + (5 * 150 / 3e5 / np.log(10) / data.z) ** 2)
    assert joined(whole.covariances, whole.shared) == pytest.approx(expected, rel=2e-3)
    archive_path.write_bytes(gzip.compress(gzip.decompress(archive_path.read_bytes())[:9000]))
    with pytest.raises(starpool.InputError, match="truncated"):
        read_matrix(archive_path, 12)


def test_six_matrices_that_were_made_symmetric_are_summed(tmp_path):
    data = made_up(12)
    mode = np.random.default_rng(0).normal(size=(12, 3)) * [0.3, 0.3, 0.1]
    blocks = np.multiply.outer(mode, mode)
    write_six(tmp_path, ((blocks + blocks.swapaxes(0, 2)) / 2).reshape(36, 36))
    matrix = read_matrix(tmp_path, 12)
    summed = checked_shared(with_systematics(data, matrix), matrix, []).shared
    standardised = mode @ [1, 0.15, -3.1]
    assert summed[::3, ::3] == pytest.approx(np.outer(standardised, standardised)) and not summed[1::3].any()


def test_a_3n_matrix_loses_the_rows_that_the_table_loses():
    like = made_up(80)
    shared = 4 * shared_errors(like)
    data = simulate_supernovae(replace(like, shared=shared), TRUTH, np.random.default_rng(0))
    table = as_table(data)
    table.loc[3, "mb"] = np.nan
    result = fit(table, systematics=shared, draws=200)
    others = np.delete(np.delete(shared, [9, 10, 11], axis=0), [9, 10, 11], axis=1)
    exact = replace(data.independent().take(np.arange(80) != 3), shared=others)
    peak, covariance = find_peak(Cosmology(exact, "lcdm"))
    sd = np.sqrt(covariance[0, 0])
    assert estimate(result) == pytest.approx((peak[0], sd), abs=0.3 * sd) and len(result.warnings) == 1
    assert sd > 1.3 * estimate(fit(table, draws=200))[1]


@pytest.mark.parametrize("group", ["pantheon_plus", "des_sn5yr", "jla"])
def test_a_release_is_refused_without_its_covariance(group):
    with pytest.raises(starpool.InputError, match=r"covariance is needed.*--systematics none"):
        fit(need(group)[0])


def test_a_releases_covariance_is_taken_from_beside_its_table_unless_the_rows_differ(tmp_path):
    released = need("des_sn5yr")[0]
    table = tmp_path / "des.csv"
    table.write_bytes(released.read_bytes())
    z = pd.read_csv(table).zHD.to_numpy()
    with (tmp_path / "STAT+SYS.txt").open("wb") as file:  # simulated: an offset between near and far
        np.save(file, 0.05**2 * np.outer(z < 0.1, z < 0.1))
    assert estimate(fit(table, draws=200))[1] > 0.015  # Statistical errors alone give 0.011.
    pd.read_csv(released).sort_values("MU").to_csv(table, index=False)
    with pytest.raises(starpool.InputError, match="not its rows in their order"):
        fit(table)


def test_a_releases_covariance_is_fetched_if_it_is_not_beside_its_table(tmp_path):
    _, binned, matrix = need("jla")
    alone = tmp_path / "binned.txt"
    alone.write_bytes(binned.read_bytes())
    assert estimate(fit(alone)) == estimate(fit(binned, systematics=matrix))
