"""The Gaia study's inputs, and which results are blocked without them."""

from starpool.io.sources.providers import Provider, how_to_supply
from starpool.ledger.studies import Study
from starpool.workflow.catalogues import Catalogue
from starpool.workflow.planning import Run

STUDY = "gaia"
SAMPLE = "results/gaia/fits/sample.csv"
MATCHED = Provider("the 100 pc sample", "original", ["gaia100pc"])
INPUTS = {
    "stars": [
        Provider(
            "the catalogue of Gentile Fusillo et al. (2021)", "original", drop_in="resources/originals/gaia/maincat"
        ),
        Provider("the 100 pc and 40 pc samples", "original", ["gaia100pc", "mwdd40pc"]),
    ]
}
HALO_TABLES = ("halo", "components", "budget", "accounting", "halo_stars", "halo_masses")
FIGURE_INPUTS = {
    "colour_magnitude": {"stars": "results/gaia/fits/speeds.csv"},
    "speeds": {"stars": "results/gaia/fits/speeds.csv", "bins": "results/gaia/tables/speeds.csv"},
    "database": {"stars": "results/gaia/fits/database.csv"},
}


def study(run: Run) -> Study:
    def blocked() -> dict[str, str]:
        waiting = run.waiting_for(STUDY, {"stars": ("speeds", "colour_magnitude", *HALO_TABLES)})
        if not run.checked_provider(STUDY, MATCHED):
            waiting["database"] = how_to_supply(MATCHED, run.cache)
        return waiting

    return Study(STUDY, ["halo", "speeds", "database"], blocked)


def catalogue(run: Run) -> Catalogue:
    """The sample, fitted with the command's defaults."""
    return Catalogue(SAMPLE, run.config[STUDY]["jobs"])
