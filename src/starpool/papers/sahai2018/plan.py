"""The thesis's inputs, and which results are blocked without each."""

import itertools
from typing import NamedTuple

from starpool.io.sources.providers import Provider
from starpool.ledger.studies import Study
from starpool.workflow.planning import Run, supply

STUDY = "sahai2018"
_ORIGINALS = f"resources/originals/{STUDY}"
FITS = f"results/{STUDY}/fits"

EP_MODELS = ("linear", "sigmoid", "dip", "ultraviolet")
# Each property of the hosts has a figure for a flat universe, and one for a curved one.
HOST_FIGURES = {
    "metallicity": ("fig3.5", "fig3.6"),
    "formation_rate": ("fig3.7", "fig3.8"),
    "age": ("fig3.9", "fig3.10"),
}
COVARIATES = tuple(HOST_FIGURES)
NO_COVARIATE = "none"
# The input of each Hubble diagram.
SAMPLES = {"hubble": "jla", "pantheon": "pantheon"}
SURVEY_PARTS = ("names", "occupations", "combined")


class SurveyFigure(NamedTuple):
    survey: str
    shown: str  # one of the fit's tables


# Figures 4.4 to 4.12 show three tables of each part in turn.
_SPLINE_FIGURES = itertools.product(SURVEY_PARTS, ("mean_degrees", "kernels", "bandwidths"))
SURVEY_FIGURES = {
    "fig4.1": SurveyFigure("matrix", "matrix"),
    **{f"fig4.{number}": SurveyFigure(*shown) for number, shown in enumerate(_SPLINE_FIGURES, 4)},
}


def _own_hosts(covariate: str) -> Provider:
    return Provider(f"the hosts' {covariate}", "original", drop_in=f"{_ORIGINALS}/hosts_{covariate}.csv")


_JLA = ["jla", "jla_scatter"]
_JLA_READER = "starpool.papers.sahai2018.supernovae.inputs:read_jla"
_DEMOGRAPHY = ["ssa_names", "census2014"]
_OWN_SURVEY = Provider("the thesis's survey", "original", _DEMOGRAPHY, f"{_ORIGINALS}/survey", private=True)
_GENERAL_SURVEY = Provider("the General Social Survey of 2006", "substitute", ["gss2006", *_DEMOGRAPHY])
_SIMULATED_SURVEY = Provider("a simulated survey", "simulated", _DEMOGRAPHY)
INPUTS = {
    "galex": [
        Provider("the GALEX sample", "original", drop_in=f"{_ORIGINALS}/galex.csv", private=True),
        Provider("simulated ultraviolet data", "simulated"),
    ],
    "jla": [
        Provider("JLA with its six covariance matrices", "original", _JLA, f"{_ORIGINALS}/jla_covariances"),
        Provider("JLA with its systematic errors", "original", [*_JLA, "jla_systematics"], reader=_JLA_READER),
        Provider("JLA", "original", _JLA),
    ],
    "bahamas": [
        Provider("the baseline's table in Shariff et al. (2016)", "original", drop_in=f"{_ORIGINALS}/bahamas.csv"),
        Provider("the abstract of Shariff et al. (2016)", "substitute"),
    ],
    "pantheon": [Provider("Pantheon", "original", ["pantheon"])],
    "metallicity": [_own_hosts("metallicity")],
    "formation_rate": [
        _own_hosts("formation_rate"),
        Provider("star formation rates of Sako et al. (2018)", "substitute", ["sako2018"]),
    ],
    "age": [_own_hosts("age"), Provider("host ages of Gupta et al. (2011)", "substitute", ["gupta2011"])],
    "births": [Provider("Social Security names", "original", ["ssa_names"])],
    "demography": [Provider("names and population by age", "original", _DEMOGRAPHY)],
    "matrix": [
        Provider("McCarty's survey", "original", _DEMOGRAPHY, f"{_ORIGINALS}/mccarty.csv", private=True),
        _GENERAL_SURVEY,
    ],
    "names": [_OWN_SURVEY, _GENERAL_SURVEY, _SIMULATED_SURVEY],
    "occupations": [_OWN_SURVEY, _SIMULATED_SURVEY],
    "combined": [_OWN_SURVEY, _SIMULATED_SURVEY],
    "survey": [_OWN_SURVEY],
}


def _figures_of(survey: str) -> list[str]:
    return [name for name, figure in SURVEY_FIGURES.items() if figure.survey == survey]


# The groups of values, figures and tables that need each input.
_PRODUCTS = {
    "galex": ["ultraviolet", "fig2.3", "fig2.10", "fig2.11"],
    "jla": [
        *("baseline", "bahamas", "routes", "supernovae", "hubble"),
        *COVARIATES,
        *(f"fig3.{number}" for number in range(1, 11)),
    ],
    "bahamas": ["bahamas"],
    "pantheon": ["pantheon"],
    **{covariate: [covariate, *figures] for covariate, figures in HOST_FIGURES.items()},
    "births": ["name_moments"],
    "demography": ["matrix_errors", "fig4.2", "fig4.3"],
    "matrix": ["matrix", *_figures_of("matrix")],
    **{part: [part, "surveys", *_figures_of(part)] for part in SURVEY_PARTS},
    "survey": ["occupation_moments"],
}
_VALUE_GROUPS = [
    *(*EP_MODELS, "sizes"),
    *(*COVARIATES, "baseline", "bahamas", "routes"),
    *(*SURVEY_PARTS, "name_moments", "occupation_moments", "matrix_errors", "matrix", "surveys"),
]


def study(run: Run) -> Study:
    return Study(STUDY, _VALUE_GROUPS, lambda: run.waiting_for(STUDY, _PRODUCTS))


def usable_covariates(run: Run) -> list[str]:
    return [name for name in COVARIATES if run.chosen(STUDY, name)]


def supernova_fits(*covariates: str) -> list[str]:
    """The fits with no covariate, and those with these."""
    return [f"{FITS}/supernovae_{name}.h5" for name in dict.fromkeys([NO_COVARIATE, *covariates])]


def supernova_inputs(covariate: str) -> dict[str, str]:
    inputs = {"jla": supply(STUDY, "jla")}
    if covariate != NO_COVARIATE:
        inputs["hosts"] = supply(STUDY, covariate)
    return inputs


def covariate_of(figure: str) -> str:
    return next((name for name, figures in HOST_FIGURES.items() if figure in figures), NO_COVARIATE)


def supernova_figure_inputs(run: Run, figure: str) -> dict[str, str | list[str]]:
    covariate = covariate_of(figure)
    source = "jla" if covariate == NO_COVARIATE else covariate
    inputs: dict[str, str | list[str]] = {"fits": supernova_fits(covariate), "source": supply(STUDY, source)}
    if figure in ("fig3.1", "fig3.2") and run.chosen(STUDY, "bahamas"):
        inputs["bahamas"] = supply(STUDY, "bahamas")
    return inputs


def survey_figure_inputs(figure: str) -> dict[str, str]:
    survey = SURVEY_FIGURES[figure].survey
    return {"fit": f"{FITS}/mixing_{survey}.json", "source": supply(STUDY, survey)}
