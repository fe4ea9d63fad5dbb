"""Choosing where a study's input comes from: the paper's own source if it can be had, else a substitute."""

from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from starpool.io.sources import Source, is_local, is_reachable, sources_of
from starpool.io.store import load_record, save_record


class Provider(NamedTuple):
    name: str
    inputs: str  # as in the ledger
    groups: Sequence[str] = ()  # of resources/sources.yaml

    @property
    def sources(self) -> list[Source]:
        return sources_of(*self.groups)


def choose_provider(
    providers: Sequence[Provider], cache: Path, record: Path, *, strict: bool = False
) -> Provider | None:
    """The first that can be had. Once a choice is recorded, only files on this machine can overturn it."""
    allowed = [provider for provider in providers if provider.inputs == "original" or not strict]
    kept = load_record(record, "provider")["name"] if record.is_file() else None
    may_probe = kept not in [provider.name for provider in allowed]
    for provider in allowed:
        missing = [source for source in provider.sources if not is_local(source, cache)]
        if not missing or provider.name == kept or (may_probe and is_reachable(missing[0])):
            return provider
    return None


def record_provider(path: str, provider: Provider) -> None:
    files = {source.path: source.sha256 for source in provider.sources}
    save_record(path, "provider", {"name": provider.name, "inputs": provider.inputs, "files": files})


def how_to_supply(provider: Provider, cache: Path) -> str:
    folders = ", ".join(dict.fromkeys(f"{cache / Path(source.path).parent}/" for source in provider.sources))
    return (
        f"Get the files that resources/sources.yaml lists under "
        f"{', '.join(provider.groups)}, and put them in {folders} "
        "or set STARPOOL_MIRROR to a folder that has them."
    )
