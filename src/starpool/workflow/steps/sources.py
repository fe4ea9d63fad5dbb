"""Download external files."""

from pathlib import Path

from starpool.io.sources.files import fetch, registry
from starpool.io.sources.providers import Provider, record_provider


def download(source: str, cache: Path) -> None:
    fetch(registry()[source], cache)


def provide(provider: Provider, cache: Path, record: str) -> None:
    """Fetch one input's files, and record which provider they came from."""
    record_provider(record, provider, cache)
