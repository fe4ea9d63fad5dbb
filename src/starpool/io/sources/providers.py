"""Choose where a study's input comes from: the paper's own source if it is available, else a substitute."""

import logging
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from starpool.io.atomic import write_text
from starpool.io.paths import files_in, sha256
from starpool.io.sources.files import (
    Availability,
    Source,
    availability,
    fetch,
    fetch_groups,
    is_local,
    mirror_advice,
    sources_of,
)
from starpool.io.stored.store import load_record, save_record

log = logging.getLogger(__name__)
# How the advice on a missing input begins. The ledger tells the two kinds of blocked claim apart by these.
PRIVATE = "Private input"
PUBLIC = "Public input, not at hand"
_BEST_FIRST = ("original", "substitute", "summaries", "simulated")


class Provider(NamedTuple):
    name: str
    inputs: str  # as in the ledger
    groups: Sequence[str] = ()  # of resources/sources.yaml
    drop_in: str = ""  # a file or folder that only the user can supply
    private: bool = False  # its owners have not published it

    @property
    def sources(self) -> list[Source]:
        return sources_of(*self.groups)


class Supply(NamedTuple):
    """A chosen provider, as a job sees it."""

    name: str
    inputs: str
    drop_in: Path | None
    cache: Path
    groups: Sequence[str]

    def files(self) -> list[Path]:
        """The drop-in, if there is one, then the sources."""
        return [*filter(None, [self.drop_in]), *fetch_groups(*self.groups, cache=self.cache)]


def _availability_of_all(sources: Sequence[Source]) -> Availability:
    """Only the first file of each group is probed."""
    firsts = {source.group: source for source in reversed(sources)}
    outcomes = (availability(source) for source in firsts.values())
    return next((outcome for outcome in outcomes if outcome != "available"), "available")


def choose_provider(
    providers: Sequence[Provider], cache: Path, record: Path, *, strict: bool = False, probe: bool = True
) -> Provider | None:
    """The first provider that is available.

    Once a choice is recorded, only local files can change it, unless it was made while a better
    provider's server was busy. A file beside the record says so.
    """
    allowed = [provider for provider in providers if provider.inputs == "original" or not strict]
    allowed = [provider for provider in allowed if not provider.drop_in or Path(provider.drop_in).exists()]
    kept = load_record(record, "provider")["name"] if record.is_file() else None
    was_busy = record.with_suffix(".busy")
    may_probe = probe and (was_busy.exists() or kept not in [provider.name for provider in allowed])
    if probe:
        was_busy.unlink(missing_ok=True)
    for provider in allowed:
        missing = [source for source in provider.sources if not is_local(source, cache)]
        if not missing or provider.name == kept:
            return provider
        outcome = _availability_of_all(missing) if may_probe else "absent"
        if outcome == "available":
            return provider
        if outcome == "busy":
            log.warning("The server of %s is busy. The next run will try it again.", provider.name)
            write_text(was_busy, f"{provider.name}\n")
    return None


def record_provider(path: str, provider: Provider, cache: Path) -> None:
    """Fetch the provider's files, and record the choice with their checksums."""
    for source in provider.sources:
        fetch(source, cache)
    files = {source.path: source.sha256 for source in provider.sources}
    if provider.drop_in:
        files |= {str(file): sha256(file) for file in files_in([Path(provider.drop_in)])}
    facts = {"name": provider.name, "inputs": provider.inputs, "drop_in": provider.drop_in, "cache": str(cache)}
    save_record(path, "provider", facts | {"groups": provider.groups, "files": files})


def load_supply(path: str) -> Supply:
    record = load_record(path, "provider")
    drop_in = Path(record["drop_in"]) if record["drop_in"] else None
    return Supply(record["name"], record["inputs"], drop_in, Path(record["cache"]), record["groups"])


def weakest(*inputs: str) -> str:
    """The least original kind among a result's inputs."""
    return max(inputs, key=_BEST_FIRST.index)


def how_to_supply(provider: Provider, cache: Path) -> str:
    """Whether the input is private or public, and what to put where."""
    kind = f"{PRIVATE if provider.private else PUBLIC}: {provider.name}."
    if provider.drop_in:
        return f"{kind} Put it at {provider.drop_in}; docs/sources.md gives its layout."
    folders = ", ".join(dict.fromkeys(f"{cache / Path(source.path).parent}/" for source in provider.sources))
    missing = [source for source in provider.sources if not is_local(source, cache)]
    groups = ", ".join(provider.groups)
    get = f"Get the files that resources/sources.yaml lists under {groups}, and put them in {folders}."
    return f"{kind} {get} {mirror_advice(missing)}".strip()


def inputs_note(*supplies: Supply) -> str:
    """For a figure: which of its inputs are not the original ones."""
    return ". ".join(f"{one.inputs.capitalize()} input: {one.name}" for one in supplies if one.inputs != "original")
