"""Fetch an external file from the cache, the mirror, its URL or pip, in that order, and verify its checksum."""

import functools
import hashlib
import logging
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import yaml

from starpool.io.atomic import atomic_path
from starpool.io.errors import InputError
from starpool.io.paths import cache_folder, project_root, sha256

Availability = Literal["available", "busy", "absent"]  # A busy server is asked again on the next run.
_PROBE_TIMEOUT_S = 5.0
log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Source:
    """An external file. `path` is relative to the cache and to the mirror."""

    path: str
    url: str
    sha256: str
    group: str
    wheel: str = ""  # a requirement for pip, in place of the URL

    def checksum_of(self, path: Path) -> str:
        """The file's SHA-256, or its git blob id if the source is known only from a repository's listing."""
        if not self.sha256.startswith("git:"):
            return sha256(path)
        content = path.read_bytes()
        return "git:" + hashlib.sha1(b"blob %d\0" % len(content) + content).hexdigest()


@functools.cache
def registry() -> dict[str, Source]:
    """Every file of `resources/sources.yaml`, by path."""
    text = (project_root() / "resources/sources.yaml").read_bytes()
    groups = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    sources = [
        Source(f"{entry['folder']}/{name}", f"{entry.get('url')}/{name}", digest, group, entry.get("wheel", ""))
        for group, entry in groups.items()
        for name, digest in entry["files"].items()
    ]
    return {source.path: source for source in sources}


def sources_of(*groups: str) -> list[Source]:
    return [source for source in registry().values() if source.group in groups]


def offline() -> bool:
    return os.environ.get("STARPOOL_OFFLINE", "") not in ("", "0")


def _mirrored(source: Source) -> Path | None:
    mirror = os.environ.get("STARPOOL_MIRROR")
    return Path(mirror) / source.path if mirror and (Path(mirror) / source.path).is_file() else None


def mirror_advice(sources: Iterable[Source]) -> str:
    """What is wrong with the mirror, if one is set, or else how to use one."""
    mirror = os.environ.get("STARPOOL_MIRROR")
    if not mirror:
        return "Or set STARPOOL_MIRROR to a folder with the same layout."
    if not Path(mirror).is_dir():
        return f"STARPOOL_MIRROR is {mirror}, which is not a folder."
    lacking = [Path(mirror) / source.path for source in sources if not _mirrored(source)]
    return f"The mirror has no {lacking[0]}." if lacking else ""


def is_local(source: Source, cache: Path) -> bool:
    """Whether the file is available offline."""
    return (cache / source.path).is_file() or _mirrored(source) is not None


def _pip(timeout_s: float, *words: str) -> bool:
    options = ["--disable-pip-version-check", "--no-input", "--retries=1", f"--timeout={timeout_s}"]
    return not subprocess.run([sys.executable, "-m", "pip", *words, *options], capture_output=True).returncode


@functools.cache
def _pip_has(wheel: str) -> bool:
    return _pip(_PROBE_TIMEOUT_S, "index", "versions", wheel.partition("=")[0])


def availability(source: Source) -> Availability:
    """Whether the file can be downloaded."""
    if offline():
        return "absent"
    if source.wheel:
        return "available" if _pip_has(source.wheel) else "absent"
    import requests

    from starpool.io.sources.network import is_transient, retrying

    head = functools.partial(requests.head, source.url, timeout=_PROBE_TIMEOUT_S, allow_redirects=True)
    try:
        retrying(is_transient, attempts=3, first_pause_s=1, max_pause_s=30)(lambda: head().raise_for_status())
    except requests.RequestException as error:
        return "busy" if is_transient(error) or isinstance(error, requests.ReadTimeout) else "absent"
    return "available"


def _download(source: Source, timeout_s: float, target: Path) -> None:
    if not source.wheel:
        import pooch

        pooch.HTTPDownloader(timeout=timeout_s)(source.url, str(target), None)
        return
    with tempfile.TemporaryDirectory() as folder:
        # Only a wheel: pip would run a source package's code.
        if not _pip(timeout_s, "download", "--no-deps", "--only-binary=:all:", "--dest", folder, source.wheel):
            raise InputError("pip could not download it")
        shutil.move(next(Path(folder).iterdir()), target)


def _install(source: Source, target: Path, obtain: Callable[[Path], object]) -> None:
    with atomic_path(target) as scratch:
        obtain(scratch)
        if (found := source.checksum_of(scratch)) != source.sha256:
            raise InputError(f"its sha256 is {found}, not {source.sha256}")


def _download_with_retries(source: Source, target: Path, attempts: int, timeout_s: float, pause_s: float) -> str:
    """Why the last attempt failed, or an empty string if one succeeded."""
    import requests

    from starpool.io.sources.network import retrying

    failures = (InputError, requests.RequestException)
    retry = retrying(lambda error: isinstance(error, failures), attempts, pause_s, max_pause_s=120)
    try:
        retry(_install, source, target, functools.partial(_download, source, timeout_s))
    except failures as error:
        return str(error) if isinstance(error, InputError | requests.HTTPError) else type(error).__name__
    return ""


def fetch(
    source: Source, cache: Path | None = None, *, attempts: int = 3, timeout_s: float = 30.0, pause_s: float = 1.0
) -> Path:
    """Return the path of a verified copy of the file."""
    target = (cache or cache_folder()) / source.path
    if target.is_file():
        if source.checksum_of(target) == source.sha256:
            return target
        log.warning("%s is corrupt; fetching it again.", target)
    if mirrored := _mirrored(source):
        try:
            _install(source, target, functools.partial(shutil.copyfile, mirrored))
            return target
        except InputError as error:
            log.warning("%s is refused: %s.", mirrored, error)
    if offline():
        failure = "STARPOOL_OFFLINE is set"
    else:
        failure = _download_with_retries(source, target, attempts, timeout_s, pause_s)
    if not failure:
        return target
    origin = f"the wheel {source.wheel}" if source.wheel else source.url
    raise InputError(
        f"Could not get {source.path} ({failure}). Download {origin} and put it at {target}. {mirror_advice([source])}"
    )


def refuse_corrupt(sources: Iterable[Source], cache: Path) -> None:
    for source in sources:
        path = cache / source.path
        if path.is_file() and source.checksum_of(path) != source.sha256:
            raise InputError(
                f"{path} is corrupt: its sha256 is not that in resources/sources.yaml. Delete it and run again."
            )


def fetch_groups(*groups: str, cache: Path | None = None) -> list[Path]:
    return [fetch(source, cache) for source in sources_of(*groups)]
