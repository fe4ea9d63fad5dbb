"""With pooling switched off, the ledger's tests of it must fail."""

import numpy as np
import pandas as pd
import pytest
import yaml
from breaking import judged, turned
from support import ROOT

from starpool.papers.si2017.halo import joint, pool
from starpool.papers.si2017.halo.record import PooledHalo
from starpool.papers.si2017.halo.star import StarSettings
from starpool.papers.si2017.halo.synthetic import rebuild_stars
from starpool.papers.si2017.halo.values import claimed_values as halo_values
from starpool.papers.si2017.inputs import read_table4
from starpool.papers.si2017.simulation.pool import fit_replicates
from starpool.papers.si2017.simulation.record import Setting
from starpool.papers.si2017.simulation.values import claimed_values as simulation_values
from starpool.population.fitting.fit import PopulationFit
from starpool.population.likelihood.base import Mixing
from starpool.population.objects.kinds import Histogram, normal_bin_masses
from starpool.stellar.models import save_models
from starpool.workflow.products import TableFiles

LIMITS = (8.4, 10.17609)


def stop_pooling(monkeypatch):
    """The population becomes so wide that each star keeps its own posterior."""
    monkeypatch.setattr(PopulationFit, "mixing", lambda *_: Mixing(np.array([[10.0, 30.0]]), np.ones(1)))
    monkeypatch.setattr(PopulationFit, "is_point", lambda *_: False)


def rebuilt_stars(models, folder):
    save_models(folder / "models.h5", models)
    errors = yaml.safe_load((ROOT / "config/config.yaml").read_text())["si2017"]["simulation"]["errors"]
    rebuild_stars(
        ROOT / "resources/si2017/case_by_case.csv",
        read_table4(ROOT / "resources/si2017/table4.csv"),
        errors,
        StarSettings("integrate", LIMITS, (-1.5, 0.5), 0, 100),
        folder / "models.h5",
        folder / "stars.h5",
        TableFiles(folder / "table.csv", folder / "table.tex"),
    )
    return [folder / "stars.h5"]


def test_the_halos_tests_turn(monkeypatch, montreal, tmp_path):
    stars = rebuilt_stars(montreal, tmp_path)
    ours = pd.read_csv(tmp_path / "table.csv")[["age_gyr", "age_gyr_lo", "age_gyr_hi"]]
    printed = pd.read_csv(ROOT / "resources/si2017/case_by_case.csv", comment="#")[["mean", "lo", "hi"]]
    assert ours.to_numpy() == pytest.approx(printed.to_numpy(), abs=0.25)

    def values():
        settings = pool.PoolSettings(truncate=False, bootstrap=0)
        pool.pool_halo("summaries", stars, settings, 0, tmp_path / "halo.json")
        return halo_values(PooledHalo.load(tmp_path / "halo.json"))

    sound = values()
    rows = judged("si2017", sound)
    assert rows["age_j2137_fb_mean"].evidence == "weak"  # Pooling hardly moves this star.
    assert rows["halo_peaks_gather"].verdict == "not comparable"
    stop_pooling(monkeypatch)
    cells = {
        name
        for name, row in rows.items()
        if name.startswith("age_") and (row.verdict, row.evidence) == ("agrees", "test")
    }
    assert len(cells) > 8
    assert turned("si2017", sound, values()) >= {"table5_pooled", *cells}


def simulated_setting(name, sd, rng):
    """Two studies of two replicates. Each star's likelihood is a normal, three times as wide as the population."""
    log_age = rng.normal(9.5, sd, (2, 2, 10))
    edges = np.linspace(*LIMITS, 200)
    masses = [normal_bin_masses((edges - seen) / (3 * sd)) for seen in rng.normal(log_age.ravel(), 3 * sd)]
    stars = [Histogram(f"{name}/{index}", edges, own / own.sum(), LIMITS) for index, own in enumerate(masses)]
    arrays = fit_replicates(stars, log_age.shape, 0.5, 0) | {"magnitudes": None, "off_tables": None}
    facts = {"mean": 9.5, "sd": sd, "error_scale": 1, "inputs": "original", "size": "reduced"}
    return Setting(name, log_age, **arrays, **facts)


def test_the_simulations_main_test_turns(monkeypatch):
    def values():
        rng = np.random.default_rng(0)
        return simulation_values([simulated_setting(name, 0.04, rng) for name in ("III", "IV")])

    sound = values()
    assert sound["rmse_iv_fb"].value < 0.7 * sound["rmse_iv_fb"].baselines["no pooling"]
    # Pulling every star to a wrong mean stands for a broken population.
    monkeypatch.setattr(PopulationFit, "mixing", lambda *_: Mixing(np.array([[9.9, 0.04]]), np.ones(1)))
    assert "sim_shrinkage_wins" in turned("si2017", sound, values())


@pytest.mark.parametrize(("young", "old", "expected"), [(0.9, 0.0, True), (0.0, 0.0, False), (0.0, 0.4, False)])
def test_a_correlation_disappears_only_if_it_was_there(young, old, expected):
    rng = np.random.default_rng(0)
    log_age = rng.uniform(9.9, 10.1, 2000)
    slope = np.where(log_age < 10, young, old) / 0.029
    star = {"log_age": log_age, "distance_modulus": slope * (log_age - 10) + rng.normal(size=2000)}
    assert joint._fades_with_age({"a": star}).value == expected
