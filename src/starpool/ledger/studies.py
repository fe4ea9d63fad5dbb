"""Each study's targets, and which of them are blocked by missing inputs."""

import functools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

from starpool.io.errors import InputError, choose, nearest
from starpool.io.paths import project_root, resource
from starpool.ledger.claims import Paper, load_paper

SUFFIXES = {"figures": ("pdf", "png"), "tables": ("csv", "tex"), "numbers": ("txt", "json")}
_TARGET = re.compile(
    r"(?:.*/)?results/(?P<study>[^/]+)/(?P<kind>figures|tables|numbers)/(?P<name>[^/]+?)(?:\.(?P<suffix>[a-z]+))?"
)
_PREFIXES = {"figures": "fig", "tables": "table"}


def short_name(study: str, kind: str, name: str) -> str:
    """`si2017_fig4` or `sahai2018_fig2_4`, and for one that has no number, `gaia_fig_speeds`."""
    own = name if name.startswith(_PREFIXES[kind]) else f"{_PREFIXES[kind]}_{name}"
    return f"{study}_{own.replace('.', '_')}"


@dataclass(frozen=True)
class Study:
    """One study. `find_blocked` maps each blocked result to its missing input, and may use the network."""

    name: str
    groups: Iterable[str]
    find_blocked: Callable[[], Mapping[str, str]] = field(default=dict)

    @property
    def claims_file(self) -> str:
        return str(resource(f"resources/claims/{self.name}.yaml"))

    @functools.cached_property
    def paper(self) -> Paper:
        paper = load_paper(Path(self.claims_file))
        for claim in paper.claims.values():
            if claim.group not in self.groups:
                raise InputError(
                    f"{claim.place}: nothing computes the claim {claim.id} from "
                    f"{claim.group!r}. {nearest(claim.group, self.groups)}"
                )
        return paper

    @functools.cached_property
    def blocked(self) -> dict[str, str]:
        return dict(self.find_blocked())

    def value_files(self, ids: Iterable[str] | None = None) -> dict[str, str]:
        """The file of each unblocked group of values, for these claims or for all."""
        groups = (self.paper.claims[name].group for name in ids or self.paper.claims)
        return {group: f"results/{self.name}/values/{group}.json" for group in groups if group not in self.blocked}

    def products(self, kind: str, *suffixes: str) -> list[str]:
        """The figures or tables that are not blocked."""
        names = [name for name in getattr(self.paper, kind) if name not in self.blocked]
        return [
            f"results/{self.name}/{kind}/{name}.{suffix}" for name in names for suffix in suffixes or SUFFIXES[kind]
        ]

    def everything(self) -> list[str]:
        return [
            *self.products("figures"),
            *self.products("tables"),
            f"results/{self.name}/ledger.csv",
            f"results/{self.name}/numbers.tex",
        ]

    def short_names(self) -> dict[str, tuple[list[str], str]]:
        """The files and the caption of each figure and table, by its short name."""
        return {
            short_name(self.name, kind, name): (
                [f"results/{self.name}/{kind}/{name}.{suffix}" for suffix in SUFFIXES[kind]],
                caption,
            )
            for kind in _PREFIXES
            for name, caption in getattr(self.paper, kind).items()
        }

    def refuse_if_blocked(self, *names: str) -> None:
        if all(name in self.blocked for name in names):
            raise InputError(f"{self.name} is blocked here. {self.blocked[names[0]]}")


def check_target(target: str, studies: Mapping[str, Study]) -> None:
    """Refuse, with a helpful message, a target that was asked for by name and is unknown or blocked."""
    if target in studies:
        studies[target].refuse_if_blocked(*studies[target].groups)
    if not (match := _TARGET.fullmatch(target)):
        return
    kind = match["kind"]
    name = match["name"]
    if match["study"] not in studies:
        raise InputError(f"There is no study {match['study']!r}. {nearest(match['study'], studies)}")
    study = studies[match["study"]]
    known = study.paper.claims if kind == "numbers" else getattr(study.paper, kind)
    if name not in known:
        raise InputError(
            f"{study.name} has no {'claim' if kind == 'numbers' else kind[:-1]} {name!r}. {nearest(name, known)}"
        )
    if match["suffix"] not in SUFFIXES[kind]:
        raise InputError(f"Ask for {' or '.join(f'{name}.{suffix}' for suffix in SUFFIXES[kind])}, not {target}.")
    study.refuse_if_blocked(study.paper.claims[name].group if kind == "numbers" else name)


def list_targets(name: str | None = None) -> Iterator[str]:
    """One line for each target: its path and its caption."""
    names = sorted(path.stem for path in (project_root() / "resources/claims").glob("*.yaml"))
    for study in [choose(name, names, "paper")] if name else names:
        paper = load_paper(resource(f"resources/claims/{study}.yaml"))
        yield f"{study}  {paper.citation}: {paper.title}"
        numbers = {key: f"{claim.where}: {claim.what}" for key, claim in paper.claims.items()}
        for kind, captions in (("figures", paper.figures), ("tables", paper.tables), ("numbers", numbers)):
            yield from (f"results/{study}/{kind}/{key}.{SUFFIXES[kind][0]}  {text}" for key, text in captions.items())
