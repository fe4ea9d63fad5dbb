"""Test explanations for the gaps between the simulation's results and Section 4. The ledger's notes quote these."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from starpool.papers.si2017.inputs import slug
from starpool.papers.si2017.simulation.record import HIERARCHICAL, METHODS, Setting
from starpool.papers.si2017.simulation.scores import scores_of
from starpool.sampling.seeds import generator

# The Monte Carlo error of a case-by-case mean that was found, after the fact, to close Table 3's gap.
_CHAIN_NOISE_DEX = 0.02


def scaled_bias(setting: Setting) -> np.ndarray:
    """The absolute bias of gamma and tau, in units of the estimates' sd. Shape (method, 2)."""
    offset = setting.population.mean(axis=(0, 1)) - [setting.mean, setting.sd]
    return np.abs(offset) / setting.population.std(axis=(0, 1))


def with_chain_noise(setting: Setting, noise_dex: float, rng: np.random.Generator) -> Setting:
    """A copy whose case-by-case means have a Monte Carlo error, as the paper's chains must. Ours are integrated."""
    ages = setting.ages.copy()
    ages[:, :, -1, :, 0] += rng.normal(0, noise_dex, setting.log_age.shape)
    return replace(setting, ages=ages)


def cell_key(score: str, setting: str, method: str) -> str:
    """The id of a cell of Table 2 or 3."""
    return f"{score}_{setting.lower()}_{slug(method)}"


def _of_table3(settings: Sequence[Setting], printed: Mapping[str, float], seed: int) -> dict[str, float]:
    exact = scores_of(settings)
    noisy = scores_of(
        with_chain_noise(setting, _CHAIN_NOISE_DEX, generator(seed, "chain noise", setting.name))
        for setting in settings
    )
    cells = [cell_key("improved", setting.name, method) for setting in settings for method in HIERARCHICAL]
    printed_mean = np.mean([printed[cell] for cell in cells])
    by_study = exact.improved.groupby("study").mean()
    gap = printed_mean - by_study.mean()
    return {
        "table3_gap_points": gap,
        "table3_gap_sds": gap / by_study.std(),
        "table3_chain_noise_dex": _CHAIN_NOISE_DEX,
        "table3_gap_with_noise_points": printed_mean - noisy.improved.mean(),
        "mae_alone": exact.mae[:, "case-by-case"].mean(),
        "mae_alone_with_noise": noisy.mae[:, "case-by-case"].mean(),
    }


def _of_setting_iv(setting: Setting, printed: Mapping[str, float]) -> dict[str, float]:
    """Table 2's RMSEs under EB are high in this setting, while FB's is not."""
    rmse = scores_of([setting]).rmse[:, "EB"]
    stars = setting.log_age[0].size
    excess = max(printed["rmse_iv_eb"] ** 2 - rmse.mean() ** 2, 0)
    return {
        "rmse_iv_eb_on_grid": scores_of([setting.on_grid()]).rmse[:, "EB"].mean(),
        "rmse_iv_eb_largest": rmse.max(),
        "rmse_iv_eb_outlier_dex": np.sqrt(stars * excess),
        "error_iv_eb_largest_dex": setting.errors("EB").max(),
    }


def _of_bias(settings: Sequence[Setting]) -> dict[str, float]:
    """Table 1 cuts the ages off, so the stars' own mean and sd are not the nominal gamma and tau."""
    as_drawn = [replace(one, mean=one.log_age.mean(), sd=one.log_age.std()) for one in settings]
    return {
        "sim_bias_as_drawn": np.max([scaled_bias(setting) for setting in as_drawn]),
        "sim_bias_of_fb": np.max([scaled_bias(setting)[METHODS.index("FB")] for setting in settings]),
    }


def cause_numbers(settings: Sequence[Setting], printed: Mapping[str, float], seed: int) -> dict[str, float]:
    [fourth] = [setting for setting in settings if setting.name == "IV"]
    return _of_table3(settings, printed, seed) | _of_setting_iv(fourth, printed) | _of_bias(settings)
