"""Plan one run of the workflow: its settings, its studies, and the sources of their inputs.

A provider is one source of an external input: the paper's original, or a substitute.
"""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import yaml

from starpool.io.errors import InputError, nearest
from starpool.io.paths import PACKAGE, project_root
from starpool.io.sources.choice import Chooser
from starpool.io.sources.providers import Provider, how_to_supply
from starpool.ledger.studies import Study, check_target

_EVERYTHING = {"all", "default"}
# The outputs that cover several studies.
_JOINT = ("results/ledger.csv", "results/report.html", "results/article.pdf")


@contextmanager
def plain_errors() -> Iterator[None]:
    """Print an `InputError` and exit, so that Snakemake does not wrap it in a traceback."""
    try:
        yield
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)


def _say(study: str, text: str) -> None:
    print(f"{study}: {text}", file=sys.stderr)


def paper_names() -> list[str]:
    """The folders of `papers/`, in the order of the shipped config, which is that of the report."""
    text = (project_root() / "config/config.yaml").read_bytes()
    order = list(yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)))
    names = sorted(path.parent.name for path in PACKAGE.glob("papers/*/__init__.py"))
    return sorted(names, key=lambda name: order.index(name) if name in order else len(order))


def supply(study: str, name: str) -> str:
    """The path of an input's provider record. A step receives it as a `Supply`, whose files are already fetched."""
    return f"results/{study}/inputs/{name}.json"


@dataclass
class Run:
    """The settings, targets and studies of one run.

    `is_main` is false in the Snakemake processes that run a computing cluster's jobs. Those neither check which
    providers are reachable nor announce the choice. With `dry_run` no job will run, so nothing is downloaded.
    """

    config: Mapping[str, Any]
    targets: frozenset[str] = frozenset()
    is_main: bool = True
    dry_run: bool = False
    cache: Path = field(default_factory=lambda: Path(os.environ.get("STARPOOL_CACHE") or "resources/downloads"))
    studies: dict[str, Study] = field(default_factory=dict)
    # The providers of each external input, best first, by study and name.
    inputs: dict[str, Mapping[str, Sequence[Provider]]] = field(default_factory=dict)
    _chosen: dict[tuple[str, str], Provider | None] = field(default_factory=dict)

    def add(self, study: Study, inputs: Mapping[str, Sequence[Provider]] | None = None) -> None:
        self.studies[study.name] = study
        self.inputs[study.name] = inputs or {}

    def design(self, study: str, *parts: str) -> dict[str, Any]:
        """A job's settings: the study's top-level values, those of the sections in `parts`, `seed` and `size`.

        With size=paper, the values under `paper_size` take precedence.
        """
        settings = dict(self.config[study])
        at_paper_size = self.config["size"] == "paper"
        lifted = settings.pop("paper_size", {}) if at_paper_size else {}
        own = {key: value for key, value in (settings | lifted).items() if not isinstance(value, dict)}
        for part in parts:
            own |= settings[part] | lifted.get(part, {})
        return own | {"seed": self.config["seed"], "size": "paper" if at_paper_size else "reduced"}

    @cached_property
    def _chooser(self) -> Chooser:
        return Chooser(self.cache, self.config["strict"], self.dry_run)

    def provider_for(self, study: str, providers: Sequence[Provider], record: str = "provider") -> Provider | None:
        """Choose the provider of an external input, and announce it once. None if there is none."""
        if (study, record) not in self._chosen:
            path = Path(f"results/{study}/{record}.json")
            if self.is_main:
                best, remarks = self._chooser.choose(providers, path, partial(_say, study))
                self._announce(study, best, providers[0], remarks)
            else:
                best = self._chooser.recall(providers, path)
            self._chosen[study, record] = best
        return self._chosen[study, record]

    def _announce(self, study: str, best: Provider | None, first: Provider, remarks: list[str]) -> None:
        said = f"{best.name} ({best.inputs})" if best else f"{first.name} is not available"
        can_be_supplied = best != first and (first.groups or first.drop_in)
        advice = how_to_supply(first, self.cache) if can_be_supplied else ""
        _say(study, " ".join([f"{said}.", *remarks, advice]))

    def chosen(self, study: str, name: str) -> Provider | None:
        """The provider of one of a study's `inputs`."""
        return self.provider_for(study, self.inputs[study][name], f"inputs/{name}")

    def checked_provider(self, study: str, provider: Provider) -> Provider | None:
        """The provider, if its files are verified. This is for studies whose rules read the files directly."""
        return self.provider_for(study, [provider])

    def waiting_for(self, study: str, needs: Mapping[str, Iterable[str]]) -> dict[str, str]:
        """For each blocked output, how to supply its missing input. `needs` lists the outputs that need each input."""
        blocked: dict[str, str] = {}
        for name, products in needs.items():
            if self.chosen(study, name):
                continue
            allowed = [one for one in self.inputs[study][name] if one.inputs == "original" or not self.config["strict"]]
            advice = " Or: ".join(how_to_supply(one, self.cache) for one in allowed if one.groups or one.drop_in)
            blocked = dict.fromkeys(products, advice) | blocked
        return blocked

    def downloads(self, provider: Provider) -> list[str]:
        return [str(self.cache / source.path) for source in provider.sources]

    def reported_studies(self) -> list[Study]:
        """When studies are asked for by name, the report and article have those and any already built, else all."""
        if self.targets.isdisjoint(self.studies) or self.targets & _EVERYTHING:
            return list(self.studies.values())
        return [
            study
            for name, study in self.studies.items()
            if name in self.targets or Path(f"results/{name}/ledger.csv").exists()
        ]

    def whole(self, study: str) -> list[str]:
        """Every output of a study that is not blocked, plus the ledger, the report and the article."""
        return [*self.studies[study].everything(), *_JOINT]

    def description(self) -> dict[str, Any]:
        """The settings and providers of the reported studies, for the article."""
        studies = {}
        for name in (study.name for study in self.reported_studies()):
            chosen = {key: self.chosen(name, key) for key in self.inputs[name]}
            providers = {key: provider.name for key, provider in chosen.items() if provider}
            studies[name] = {"settings": self.config.get(name, {}), "providers": providers}
        return {key: self.config[key] for key in ("seed", "size", "strict")} | {"studies": studies}

    def default_targets(self) -> list[str]:
        if self.config["catalogue"]:
            return ["results/catalogue/stars.csv"]
        return [path for name in self.studies for path in self.whole(name)]

    def short_names(self) -> dict[str, tuple[list[str], str]]:
        """The files and the caption of every figure and table, by a name such as `si2017_fig4`.

        A number, such as `si2017_lmc_mean`, is included only if it is asked for: a rule for each would slow every run.
        """
        numbers = {name: found for name, found in self._short_names("numbers").items() if name in self.targets}
        return numbers | self._short_names("figures", "tables")

    def _short_names(self, *kinds: str) -> dict[str, tuple[list[str], str]]:
        return {name: found for study in self.studies.values() for name, found in study.short_names(*kinds).items()}

    def _needed_studies(self, targets: frozenset[str]) -> list[Study]:
        if not self.is_main or (not targets and self.config["catalogue"]):
            return []
        if not targets or targets & {*_EVERYTHING, *_JOINT, *self.studies}:
            return self.reported_studies()
        return [study for name, study in self.studies.items() if any(f"results/{name}/" in path for path in targets)]

    def refuse_unknown_names(self, is_rule: Callable[[str], bool]) -> None:
        """Offer the nearest short names for one that begins with a study's name, and does not exist."""
        known = self._short_names("figures", "tables", "numbers")
        prefixes = tuple(f"{name}_" for name in self.studies)
        for target in sorted(self.targets.difference(known)):
            if target.startswith(prefixes) and target.isidentifier() and not is_rule(target):
                raise InputError(f"There is no target {target!r}. {nearest(target, known)}")

    def check(self) -> None:
        """Refuse an unknown or blocked target. Resolve the needed inputs now, so that errors get a clear message."""
        short = self.short_names()
        targets = frozenset(short[target][0][0] if target in short else target for target in self.targets)
        for target in sorted(targets):
            check_target(target, self.studies)
        for study in self._needed_studies(targets):
            study.blocked  # noqa: B018
