"""Plan the study: what can be built from the available inputs, at what size, and from which files."""

from collections.abc import Collection, Mapping
from functools import cached_property
from typing import Any

from starpool.io.errors import listing
from starpool.io.paths import resource
from starpool.io.sources.providers import PUBLIC, Provider, how_to_supply
from starpool.ledger.studies import Study
from starpool.papers.si2017.inputs import HaloStar, Photometry, read_photometry, read_table4, slug
from starpool.stellar.bands import BANDS
from starpool.stellar.base9 import BASE9_BANDS, SOURCE_GROUPS
from starpool.workflow.planning import Run

# A section of the config, which reaches a step as a dataclass.
Section = Mapping[str, Any]

BASE9 = Provider("base9", "original", SOURCE_GROUPS)
MONTREAL = Provider("montreal", "substitute")
SETTING_FIGURES = {"fig1": "I", "fig6": "II", "fig7": "III", "fig8": "IV", "fig9": "V"}
_PAPER_SIZE = {"replicates": 25, "stars": 10}
SYNTHETIC_FITS = "results/si2017/fits/synthetic.h5"
_FEWEST_TO_POOL = 3
_VALUE_GROUPS = ("halo", "joint", "errors", "algorithms", "design", "shrinkage", "lmc", "simulation", "selection")


def at_size(design: Section, size: str) -> tuple[Section, str]:
    """The simulation's design, and its `size` in the ledger."""
    if size == "paper":
        lifted = {key: max(design[key], full) for key, full in _PAPER_SIZE.items()}
        design = {**design, **lifted}
    is_full = all(design[key] >= full for key, full in _PAPER_SIZE.items())
    return design, "paper" if is_full else "reduced"


def halo_routes(photometry: Collection[str], *, strict: bool) -> list[str]:
    """The sources (photometry, summaries) that the halo's ages can be pooled from, when these stars have photometry."""
    routes = []
    if len(photometry) >= _FEWEST_TO_POOL:
        routes.append("photometry")
    if not strict:
        routes.append("summaries")
    return routes


def blocked_parts(
    table4: Mapping[str, HaloStar], photometry: Collection[str], no_models: str, path: str, *, strict: bool
) -> dict[str, str]:
    """The missing input of each blocked result. `no_models` is the message for absent models, or empty."""

    def advice(names: Collection[str]) -> str:
        if no_models:
            return no_models
        sources = listing(dict.fromkeys(table4[name]["reference"] for name in names))
        return f"{PUBLIC}: the photometry of {listing(names)}. Get it from {sources}, and add it to {path} as original."

    missing = [name for name in table4 if name not in photometry]
    parts = []
    if missing:
        parts += ["errors"]
    cannot_rebuild = strict or bool(no_models)
    if missing and cannot_rebuild:
        parts += ["halo", "algorithms", "spread"]
    if not photometry:
        parts += ["joint", "fig2"]
    if not halo_routes(photometry, strict=cannot_rebuild):
        parts += ["fig3", "fig4", "fig5", "table5", "table6"]
    if no_models:
        parts += ["simulation", *SETTING_FIGURES, "table2", "table3", "coverage", "selection", "synthetic"]
    stars = {f"star_{slug(name)}": advice([name]) for name in missing}
    rebuilt = {"synthetic": "It is rebuilt from printed summaries. Run without strict=true."} if strict else {}
    return stars | rebuilt | dict.fromkeys(parts, advice(missing))


def simulation_designs(run: Run) -> dict[str, Section]:
    """The `Design` of each of the simulation's settings, by name."""
    config = run.config["si2017"]
    section, size = at_size(config["simulation"], run.config["size"])
    shared = {key: value for key, value in section.items() if key not in ("settings", "studies_per_job")}
    shared |= {"size": size, "log_age_limits": config["star"]["log_age_limits"]}
    return {name: shared | own | {"name": name} for name, own in section["settings"].items()}


def simulation_batches(section: Section) -> list[list[int]]:
    """The studies of each job."""
    studies = list(range(section["studies"]))
    per_job = section["studies_per_job"]
    return [studies[first : first + per_job] for first in studies[::per_job]]


class Plan:
    """The models and the halo stars of a run. The models are chosen only when a target needs them."""

    def __init__(self, run: Run) -> None:
        self._run = run
        self._strict = run.config["strict"]
        self.config: Section = run.config["si2017"]
        self.stars = read_table4(resource("resources/si2017/table4.csv"))
        # By the wildcard in a star's file names.
        self.star_names = {slug(name): name for name in self.stars}

    def study(self) -> Study:
        stars = [f"star_{star}" for star in self.star_names]
        return Study("si2017", [*_VALUE_GROUPS, *stars], self._blocked)

    def _blocked(self) -> dict[str, str]:
        no_models = "" if self.models else f"{how_to_supply(BASE9, self._run.cache)} The base9 models are needed."
        return blocked_parts(self.stars, self.photometry, no_models, self.config["photometry"], strict=self._strict)

    @cached_property
    def models(self) -> Provider | None:
        allowed = [provider for provider in (BASE9, MONTREAL) if self.config["models"] in ("auto", provider.name)]
        return self._run.provider_for("si2017", allowed)

    @cached_property
    def photometry(self) -> dict[str, Photometry]:
        """The photometry of the stars that can be fitted."""
        if not self.models:
            return {}
        bands = BASE9_BANDS if self.models == BASE9 else BANDS
        path = resource(self.config["photometry"])
        return read_photometry(path, self.stars, bands, min_bands=self.config["min_bands"], strict=self._strict)

    @property
    def ledger_route(self) -> str:
        """Pooled claims come from the summaries until every star has photometry."""
        return "photometry" if len(self.photometry) == len(self.stars) else "summaries"

    def star_fits(self) -> list[str]:
        return [f"results/si2017/fits/stars/{slug(name)}.h5" for name in self.photometry]

    def pooled_fits(self) -> list[str]:
        routes = halo_routes(self.photometry, strict=self._strict)
        return [f"results/si2017/fits/halo_{route}.json" for route in routes]

    def route_fits(self, route: str) -> list[str]:
        """The stars' fits that this route pools."""
        return self.star_fits() if route == "photometry" else [SYNTHETIC_FITS]
