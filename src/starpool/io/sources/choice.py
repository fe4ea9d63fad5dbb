"""Choose where a study's input comes from: the first provider whose files arrive, pass their checksums and can be read.

The choice is made before any job runs, since it decides which jobs there are. Why each better provider was skipped is
written beside the record of the choice. Only a lasting failure keeps a provider from being tried on the next run.
"""

import hashlib
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import msgspec

from starpool.io.code import code_digest, module_file
from starpool.io.errors import InputError, system_fault
from starpool.io.json_files import write_json
from starpool.io.sources.failures import Unavailable
from starpool.io.sources.files import Source, is_local, local_copy, obtain, probe
from starpool.io.sources.providers import Provider, Supply
from starpool.io.sources.trial import try_reading
from starpool.io.stored.store import load_record

Say = Callable[[str], None]


@dataclass(frozen=True)
class Skipped:
    """Why a provider was not used."""

    reason: str
    lasting: bool
    fingerprint: str  # of what failed. If that changes, the provider is tried again.


class Choice(NamedTuple):
    provider: Provider | None
    remarks: list[str]  # on each better provider that was skipped


def _skipped_file(record: Path) -> Path:
    return record.with_suffix(".skipped.json")


def _load_skipped(record: Path) -> dict[str, Skipped]:
    try:
        return msgspec.json.decode(_skipped_file(record).read_bytes(), type=dict[str, Skipped])
    except (FileNotFoundError, msgspec.DecodeError):
        return {}


def _save_skipped(record: Path, skipped: dict[str, Skipped]) -> None:
    if skipped:
        write_json(_skipped_file(record), msgspec.to_builtins(skipped))
    else:
        _skipped_file(record).unlink(missing_ok=True)


def _is_recorded(provider: Provider, record: Path) -> bool:
    """Whether the results were built from this provider. If so it is kept, even if the cache has been emptied."""
    if not record.is_file():
        return False
    facts = load_record(record, "provider")
    return (facts["name"], list(facts["groups"])) == (provider.name, list(provider.groups))


@dataclass
class Chooser:
    """The choices of one run. A dry run only asks the servers: it downloads nothing and writes nothing."""

    cache: Path
    strict: bool = False
    dry_run: bool = False
    # The failure of each host that gave no answer, so that a run waits for it only once.
    _unreachable: dict[str, Unavailable] = field(default_factory=dict)

    def choose(self, providers: Sequence[Provider], record: Path, say: Say) -> Choice:
        """The first provider that works. `say` is told of each download."""
        earlier = _load_skipped(record) if record.is_file() else {}
        skipped: dict[str, Skipped] = {}
        chosen = None
        for provider in self._allowed(providers):
            failure = None if _is_recorded(provider, record) else self._failure(provider, earlier, say)
            if failure is None:
                chosen = provider
                break
            skipped[provider.name] = failure
        remarks = []
        for name, failure in skipped.items():
            stays = failure.lasting and chosen
            again = f"To try it again, delete {_skipped_file(record)}." if stays else "The next run will try it again."
            remarks.append(f"Skipped {name}: {failure.reason}. {again}")
        if not self.dry_run:
            _save_skipped(record, skipped)
        return Choice(chosen, remarks)

    def recall(self, providers: Sequence[Provider], record: Path) -> Provider | None:
        """What `choose` chose, for a job on a compute node, which may be offline."""
        skipped = _load_skipped(record)
        candidates = (provider for provider in self._allowed(providers) if provider.name not in skipped)
        return next((one for one in candidates if _is_recorded(one, record) or not self._missing(one)), None)

    def _allowed(self, providers: Sequence[Provider]) -> list[Provider]:
        allowed = [provider for provider in providers if provider.inputs == "original" or not self.strict]
        return [provider for provider in allowed if not provider.drop_in or Path(provider.drop_in).exists()]

    def _missing(self, provider: Provider) -> list[Source]:
        return [source for source in provider.sources if not is_local(source, self.cache)]

    def _fingerprint(self, provider: Provider) -> str:
        """A hash of the provider's addresses and checksums, of its local files' dates, and of its reader's code."""
        copies = [local_copy(source, self.cache) for source in provider.sources]
        dates = [copy and copy.stat().st_mtime_ns for copy in copies]
        reader_file = module_file(provider.reader.partition(":")[0])
        code = code_digest(reader_file) if provider.reader else ""
        return hashlib.sha256(repr((provider.sources, dates, code)).encode()).hexdigest()[:16]

    def _failure(self, provider: Provider, earlier: dict[str, Skipped], say: Say) -> Skipped | None:
        known = earlier.get(provider.name)
        if known and known.lasting and known.fingerprint == self._fingerprint(provider):
            return known
        try:
            self._try(provider, say)
        except Unavailable as failure:
            return Skipped(str(failure), failure.lasting, self._fingerprint(provider))
        except OSError as error:  # A full disk is no reason to use a substitute.
            raise InputError(system_fault(error)) from error
        return None

    def _try(self, provider: Provider, say: Say) -> None:
        missing = self._missing(provider)
        if not self.dry_run:
            for source in (source for source in provider.sources if source not in missing):
                obtain(source, self.cache)
        for first_of_group in {source.group: source for source in reversed(missing)}.values():
            probe(first_of_group, self._unreachable)
        if self.dry_run:
            return
        if missing:
            say(f"Downloading {provider.name}.")
        for source in missing:
            obtain(source, self.cache)
        if provider.reader:
            try_reading(provider.reader, Supply(provider.name, provider.inputs, None, self.cache, provider.groups))
