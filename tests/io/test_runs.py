"""Runs as their samplers saved them, against what those programs say of their own posteriors."""

import json
import shutil
import tarfile

import h5py
import numpy as np
import pandas as pd
import pytest
from support import DATA, need

import starpool
from starpool.io.chains.chain import ReadOptions
from starpool.io.errors import InputError
from starpool.population.objects.inputs import read_objects
from starpool.population.results.summaries import object_ess

NAMES = ["mass", "spin"]


def read(source, parameter, prior="uniform:-inf,inf", **options):
    return read_objects(source, [prior], ReadOptions([parameter], **options))


def moments(item):
    weights = item.posterior_weights()
    mean = weights @ item.values[:, 0]
    return mean, np.sqrt(weights @ (item.values[:, 0] - mean) ** 2)


def own_ess(item):
    return object_ess(item, item.posterior_weights())


def real(group, name):
    return next(path for path in need(f"{group}_chains") if path.name == name)


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("runs")
    with tarfile.open(DATA / "runs.tar.xz") as archive:
        for member in filter(tarfile.TarInfo.isfile, archive):
            (folder / member.name).parent.mkdir(parents=True, exist_ok=True)
            (folder / member.name).write_bytes(archive.extractfile(member).read())
    return folder


@pytest.mark.parametrize(
    ("path", "program", "options", "allowed_sds"),
    [
        ("ultranest", "ultranest", {}, 1e-6),
        ("ultranest/run1/chains", "ultranest", {}, 1e-6),
        ("ultranest/run1/results/points.hdf5", "ultranest", {}, 0.03),  # Its volumes are averaged over bootstraps.
        ("multinest", "multinest", {}, 1e-6),
        ("nautilus.hdf5", "nautilus", {"names": NAMES}, 1e-6),
        ("nautilus.csv", "nautilus", {}, 1e-6),
        ("cobaya", "cobaya", {}, 1e-6),
        ("cobaya_hot", "cobaya_hot", {}, 0.005),  # Cobaya's sd has the small-sample factor.
        ("dynesty.npz", "dynesty", {"names": NAMES}, 1e-6),
        ("prospector_dynesty.h5", "dynesty", {}, 1e-6),
        ("prospector_emcee.h5", "emcee", {}, 1e-6),
    ],
)
def test_a_run_has_its_programs_own_mean_and_sd(runs, path, program, options, allowed_sds):
    mean, sd = json.loads((runs / "means.json").read_text())[program]
    [item] = read([runs / path], "mass", "uniform:0,10", **options).objects
    assert moments(item) == pytest.approx((mean, sd), abs=allowed_sds * sd)
    if program != "emcee":
        [unweighted] = read({"a": runs / path}, "mass", "uniform:0,10", weights="none", **options).objects
        assert moments(unweighted) != pytest.approx((mean, sd), abs=allowed_sds * sd)


def test_the_unit_cube_needs_a_prior_and_is_warned_of(runs):
    assert "quantiles of --prior" in read([runs / "nautilus.hdf5"], "x0", "uniform:0,10").warnings[0]
    with pytest.raises(InputError, match="unit cube"):
        read([runs / "nautilus.hdf5"], "x0")


def test_a_folder_of_run_folders_and_a_glob_count_each_run_once(runs, tmp_path):
    for name in ("ultranest", "multinest", "cobaya"):
        shutil.copytree(runs / name, tmp_path / name)
    assert [item.name for item in read([tmp_path], "mass").objects] == ["star.1", "star-", "ultranest"]
    assert len(read(sorted((runs / "multinest").iterdir()), "mass").objects) == 1
    with pytest.raises(InputError, match="not posterior samples"):
        read([runs / "multinest/star-ev.dat"], "column1")


def test_one_bad_cell_does_not_hide_the_weights(runs, tmp_path):
    rows = [line.split() for line in (runs / "multinest/star-.txt").read_text().splitlines()]
    rows[30][3] = "overflow"
    (tmp_path / "a").write_text("".join(" ".join(row) + "\n" for row in rows))
    assert read({"a": tmp_path / "a"}, "column3").objects[0].weights is not None


def test_prospectors_named_fields(tmp_path):
    """Version 2's layout, as its source has it."""
    chain = np.zeros(60, [("logmass", float, (1,)), ("ratios", float, (2,))])
    chain["ratios"] = np.arange(120).reshape(60, 2)
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["sampling/chain"] = chain
        file["sampling/weights"] = np.arange(60) < 2
    assert moments(read([tmp_path / "a.h5"], "ratios[1]").objects[0]) == pytest.approx((2, 1))


def test_multinest_alone_equals_its_own_statistics(tmp_path):
    shutil.copyfile(real("multinest", "10190048-.txt"), path := tmp_path / "anything.dat")
    stated = np.loadtxt(real("multinest", "10190048-stats.dat"), skiprows=4, max_rows=9)
    [item] = read([path], "column5", burn_in=10).objects
    assert moments(item) == pytest.approx(stated[2, 1:], rel=1e-6)
    assert own_ess(item) == pytest.approx(1 / (item.posterior_weights() ** 2).sum())
    assert moments(read([path], "i", names=list("abcdefghi")).objects[0]) == pytest.approx(stated[8, 1:], rel=1e-6)
    with pytest.raises(InputError, match="parameters begin at column3"):
        read([path], "column1")


def test_anesthetics_folder(tmp_path):
    folder = real("anesthetic", "gd_1.txt").parent
    found = read(sorted(path for path in folder.iterdir() if path.is_file()), "x0")
    assert [item.name for item in found.objects] == ["cb", "gd", "pc"]
    assert [warning for warning in found.warnings if "starts far outside" not in warning] == []
    rows = np.loadtxt(folder / "gd_1.txt")
    assert moments(found.objects[0]) == pytest.approx((-0.027780502, 1.304049930), abs=1e-8)  # by GetDist 1.7.7
    assert moments(found.objects[1]) == pytest.approx((0.000751003, 0.099731671), abs=1e-8)
    assert moments(found.objects[2]) == pytest.approx((0.0006924, 0.0997591), abs=1e-6)  # by anesthetic 2.16

    shutil.copyfile(folder / "gd_1.txt", tmp_path / "a")
    assert (read([tmp_path / "a"], "column3").objects[0].weights == rows[:, 0]).all()
    stated = json.loads((folder / "un/info/results.json").read_text())["posterior"]
    mean, sd = stated["mean"][3], stated["stdev"][3]
    assert moments(read([folder / "un"], "d").objects[0]) == pytest.approx((mean, sd), abs=0.01 * sd)


def test_cobayas_effective_size_is_arvizs():
    from arviz_stats.base import array_stats

    [item] = read([real("cobaya", "DES_shear.1.txt")], "sigma8").objects
    as_it_ran = np.repeat(item.values[:, 0], item.weights.astype(int))
    assert own_ess(item) == pytest.approx(array_stats.ess(as_it_ran[None], method="mean"))
    assert own_ess(item) < 200


def test_cobayas_chain_is_known_without_its_header(tmp_path):
    rows = np.loadtxt(real("cobaya", "DES_shear.1.txt"))
    np.savetxt(tmp_path / "a", rows)
    assert (read([tmp_path / "a"], "column23").objects[0].weights == rows[:, 0]).all()
    with pytest.raises(InputError, match="--weights column:x0"):
        read({"a": rows}, "x22")


def test_cobayas_joined_chains_equal_getdists():
    [item] = read(need("cobaya_chains"), "sigma8").objects
    assert item.name == "DES_shear"
    assert moments(item) == pytest.approx((0.855074917, 0.090643636), abs=1e-8)  # by GetDist 1.7.7


def test_orbitize_while_the_user_has_it_open():
    path = real("orbitize", "sys_0.229.hdf5")
    with h5py.File(path) as file:
        assert (read([path], "ecc1").objects[0].values[:, 0] == file["post"][:, 1]).all()


def write_chains(folder, pattern, header, offsets=(0, 0)):
    rng = np.random.default_rng(0)
    for star, centre in zip("ABC", (1, 2, 4), strict=True):
        for number, offset in enumerate(offsets, 1):
            z = rng.normal(size=(400, 2))
            rows = np.column_stack([rng.geometric(0.4, 400), (z**2).sum(axis=1) / 2, z * 0.2 + centre + offset])
            np.savetxt(folder / pattern.format(star, number), rows, header=header)


def test_cobayas_header_joins_its_chains_and_they_are_checked(tmp_path):
    write_chains(tmp_path, "{}.{}.txt", "weight minuslogpost mass spin")
    found = read([tmp_path], "mass")
    assert [(item.name, len(item.values)) for item in found.objects] == [("A", 800), ("B", 800), ("C", 800)]
    assert not found.warnings
    assert len(read([tmp_path], "mass", join="none").objects) == 6
    with pytest.raises(InputError, match=r"C\.1\.txt, row 1 .*outside the prior"):
        read([tmp_path], "mass", "uniform:0,3")
    write_chains(tmp_path, "{}.{}.txt", "weight minuslogpost mass spin", offsets=(0, 0.2))
    assert "R-hat is over" in starpool.pool(tmp_path, "mass", "uniform:-9,9").warnings[0]


@pytest.mark.parametrize(
    ("pattern", "header"), [("{}_{}.txt", ""), ("{}-{}-5f3a2b.csv", "n lp column3 y"), ("{}_chain{}", "n lp column3 y")]
)
def test_look_alike_names_are_refused_and_joined_on_request(tmp_path, pattern, header):
    write_chains(tmp_path, pattern, header)
    with pytest.raises(InputError, match="--join numbered"):
        read([tmp_path], "column3")
    assert not read([tmp_path], "column3", join="none").warnings
    joined = read([tmp_path], "column3", join="numbered")
    assert [item.name for item in joined.objects] == ["A", "B", "C"]
    assert not joined.warnings


def test_plainly_numbered_objects_are_left_in_peace(tmp_path):
    rng = np.random.default_rng(0)
    for number in range(1, 30):  # Positive and uneven, as weights are.
        np.savetxt(tmp_path / f"star_{number}.txt", rng.gamma(2, size=(100, 4)))
    found = read([tmp_path], "column3")
    assert len(found.objects) == 29
    assert not found.warnings and all(item.weights is None for item in found.objects)


RNG = np.random.default_rng(1)
X = RNG.normal(size=300)
WEIGHTS = RNG.exponential(size=300)


@pytest.mark.parametrize(
    ("columns", "message"),
    [
        ({"x": X, "p": WEIGHTS / WEIGHTS.sum()}, "--weights column:p"),
        ({"x": X, "q": np.log(WEIGHTS / WEIGHTS.sum())}, "--weights log-column:q"),
        ({"x": X, "wt": WEIGHTS}, "--weights column:wt"),
        ({"x": X, "log_w": np.log(WEIGHTS)}, "--weights log-column:log_w"),
        ({"x": X, "weight": WEIGHTS, "logwt": X}, "both named as weights"),
        (
            pd.DataFrame({"x": X, "weight": WEIGHTS}).sample(999, replace=True, weights="weight", random_state=0),
            "already",
        ),
    ],
)
def test_a_column_that_may_be_a_weight_is_refused(columns, message):
    with pytest.raises(InputError, match=message):
        read({"a": columns}, "x")
    assert read({"a": columns}, "x", weights="none").objects[0].weights is None


def test_dark_energy_and_angles_are_no_weights():
    for w in (X / 10 - 1, RNG.uniform(0, 360, 300)):
        assert read({"a": {"x": X, "w": w}}, "x").objects[0].weights is None
