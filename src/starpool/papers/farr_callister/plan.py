"""The Farr & Callister study's inputs, and which results are blocked without a download."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from starpool.io.paths import resource
from starpool.io.sources.providers import Provider, how_to_supply
from starpool.ledger.studies import Study
from starpool.workflow.planning import Run

STUDY = "farr_callister"
MERGERS = Provider("2-OGC", "original", ["2ogc"])
WHITE_DWARFS = ("J0301", "J1107", "J1205")


@dataclass(frozen=True)
class Example:
    """A set of real chains, and how to fit their population."""

    chains: Mapping[str, str]  # each object's file
    parameter: str
    prior: str
    populations: Sequence[str]  # the first is reported, and the others are scored against it


def _merger_name(path: str) -> str:
    date = Path(path).name.split("_")[2]
    return f"GW{date}"


def examples(run: Run) -> dict[str, Example]:
    base9 = Example(
        chains={name: str(resource(f"resources/farr_callister/{name}.res")) for name in WHITE_DWARFS},
        parameter="logAge",
        prior="uniform:8.4,10.17609",
        populations=["normal"],
    )
    mergers = Example(
        chains={_merger_name(path): path for path in run.downloads(MERGERS)},
        parameter="mass1",
        # Flat in both masses. With the lighter one uniform below the heavier, that is a density proportional to mass1.
        prior="column:mass1",
        populations=run.config[STUDY]["merger_populations"],
    )
    return {"base9": base9, "mergers": mergers}


def figure_inputs(figure: str) -> dict[str, str]:
    return {} if figure == "fig1" else {"fit": f"results/{STUDY}/fits/{figure}.json"}


def study(run: Run) -> Study:
    def find_blocked() -> dict[str, str]:
        if run.checked_provider(STUDY, MERGERS):
            return {}
        return {"mergers": how_to_supply(MERGERS, run.cache)}

    return Study(STUDY, ["identities", *examples(run)], find_blocked)
