"""The calibration study's inputs, and which results are blocked without them."""

from starpool.io.sources.providers import Provider, how_to_supply
from starpool.ledger.studies import Study
from starpool.workflow.planning import Run

STUDY = "calibration"
SAMPLES = Provider("the 100 pc and 40 pc samples", "original", ["gaia100pc", "mwdd40pc"])


def study(run: Run) -> Study:
    def blocked() -> dict[str, str]:
        if run.checked_provider(STUDY, SAMPLES):
            return {}
        return dict.fromkeys(("constants", "pairs", "masses", "coverage"), how_to_supply(SAMPLES, run.cache))

    return Study(STUDY, ["pairs", "masses"], blocked)
