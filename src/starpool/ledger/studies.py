"""Each study's targets, and which of them are blocked by missing inputs."""

import functools
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from starpool.io.errors import InputError, choose, nearest
from starpool.io.paths import project_root
from starpool.ledger.claims import Paper, claims_file, load_paper

SUFFIXES = {"figures": ("pdf", "png"), "tables": ("csv", "tex"), "numbers": ("txt", "json")}
_TARGET = re.compile(
    r"(?:.*/)?results/(?P<study>[^/]+)/(?P<kind>figures|tables|numbers)/(?P<name>[^/]+?)(?:\.(?P<suffix>[a-z]+))?"
)
_PREFIXES = {"figures": "fig", "tables": "table", "numbers": ""}


def short_name(study: str, kind: str, name: str) -> str:
    """`si2017_fig4`, `sahai2018_fig2_4` or `si2017_lmc_mean`; for a figure that has no number, `gaia_fig_speeds`."""
    own = name if name.startswith(_PREFIXES[kind]) else f"{_PREFIXES[kind]}_{name}"
    return f"{study}_{own.replace('.', '_')}"


def _files(study: str, kind: str, name: str, *suffixes: str) -> list[str]:
    return [f"results/{study}/{kind}/{name}.{suffix}" for suffix in suffixes or SUFFIXES[kind]]


@dataclass(frozen=True)
class Study:
    """One study. `find_blocked` maps each blocked result to its missing input, and may use the network."""

    name: str
    groups: Iterable[str]
    find_blocked: Callable[[], Mapping[str, str]] = field(default=dict)

    @functools.cached_property
    def paper(self) -> Paper:
        paper = load_paper(claims_file(self.name))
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
        names = [name for name in self.paper.captions(kind) if name not in self.blocked]
        return [path for name in names for path in _files(self.name, kind, name, *suffixes)]

    def everything(self) -> list[str]:
        return [
            *self.products("figures"),
            *self.products("tables"),
            f"results/{self.name}/ledger.csv",
            f"results/{self.name}/numbers.tex",
        ]

    def short_names(self, *kinds: str) -> dict[str, tuple[list[str], str]]:
        """The files and the caption of each target of these kinds, by its short name."""
        return {
            short_name(self.name, kind, name): (_files(self.name, kind, name), caption)
            for kind in kinds
            for name, caption in self.paper.captions(kind).items()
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
    known = study.paper.captions(kind)
    if name not in known:
        raise InputError(f"{study.name} has no {kind[:-1]} {name!r}. {nearest(name, known)}")
    if match["suffix"] not in SUFFIXES[kind]:
        first, second = SUFFIXES[kind]
        raise InputError(f"Ask for {name}.{first} or {name}.{second}, not {target}.")
    study.refuse_if_blocked(study.paper.claims[name].group if kind == "numbers" else name)


def list_targets(name: str | None = None) -> Iterator[str]:
    """One line for each target: its path and its caption."""
    names = sorted(path.stem for path in (project_root() / "resources/claims").glob("*.yaml"))
    for study in [choose(name, names, "paper")] if name else names:
        paper = load_paper(claims_file(study))
        yield f"{study}  {paper.citation}: {paper.title}"
        for kind in SUFFIXES:
            for key, caption in paper.captions(kind).items():
                yield f"{_files(study, kind, key)[0]}  {caption}"
