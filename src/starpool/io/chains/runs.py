"""Which files belong to one run of a sampler, and so to one object. File names and headers decide."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from starpool.io.errors import InputError, listing
from starpool.io.tables.reader import read_json
from starpool.io.tables.text import find_encoding, first_bytes, read_lines, unpacked_name

# What follows a run's root in the names of its samples, best first. One is read, and the rest repeat it.
_SAMPLES = re.compile(r"[._]\d+\.txt")
_SAMPLE_ENDS = (".txt", "_dead-birth.txt", "dead-birth.txt", "_equal_weights.txt", "post_equal_weights.dat")
_LIVE_ENDS = {"_dead-birth.txt": "_phys_live-birth.txt", "dead-birth.txt": "phys_live-birth.txt"}
# And in the names of its other files: those of GetDist and CosmoMC, Cobaya, PolyChord, and MultiNest.
_OTHER_ENDS = re.compile(
    r"(_equal_weights|_dead)?\.(paramnames|ranges|properties\.ini|inputparams|likelihoods|margestats|likestats"
    r"|converge|corr|covmat|log|bestfit|minimum|(bestfit|minimum)\.txt)$|_\d+\.(log|chk|data)$"
    r"|\.(minimize\.)?(input\.yaml|updated\.yaml|updated\.dill_pickle|input\.yaml\.locked|checkpoint|progress|yaml)$"
    r"|\.(stats|resume|prior_info|maximum)$|_(dead|phys_live|phys_live-birth|prior)\.txt$"
    r"|(stats\.dat|stats\.json|params\.json|summary\.txt|ev\.dat|resume\.dat|post_separate(_strict)?\.dat"
    r"|(phys_)?live\.points|phys_live-birth\.txt|IS\.(points|ptprob|iterinfo)|marg\.p(df|ng)|corner\.p(df|ng))$"
)
# These have rows of numbers, and would pass for samples.
_NOT_THE_POSTERIOR = re.compile(
    r"(phys_live(-birth)?\.txt|live\.points|(?<![a-z])ev\.dat|_dead\.txt|_untransformed\.txt)$"
)
_ULTRANEST_REPEATS = ("equal_weighted_post.txt", "weighted_post_untransformed.txt", "run.txt")
_COBAYA_HEADER = re.compile(rb"weight\W+minuslogpost")
# cmdstanr ends a name with six characters that its chains share.
_NUMBERED = re.compile(r"(?P<root>.*?)[._-]*(?P<word>chain|walker)?[._-]*(?P<number>\d+)(-[0-9a-f]{6})?", re.IGNORECASE)


@dataclass(frozen=True)
class Run:
    """The files of one object, unless a single file has several."""

    name: str
    files: tuple[Path, ...]  # one for each chain
    place: Path  # what the name is taken from
    names_file: Path | None = None  # of the parameters
    live_file: Path | None = None  # a nested sampler's points that had not yet died


def read_names(path: Path) -> list[str]:
    """From GetDist's `.paramnames`, where a star marks a derived one; or PyMultiNest's or UltraNest's JSON."""
    if path.suffix != ".json":
        encoding, _ = find_encoding(path)
        lines = [line for line in read_lines(path, encoding) if line.strip() and not line.startswith("#")]
        return [line.split()[0].removesuffix("*") for line in lines]
    content = read_json(path)
    names = content.get("paramnames") if isinstance(content, dict) else content
    if not isinstance(names, list) or not all(isinstance(name, str) for name in names):
        raise InputError(f"{path} does not list the parameters' names. Remove it, and give them with --names.")
    return names


def _existing(*paths: Path) -> Path | None:
    return next((path for path in paths if path.is_file()), None)


def _ultranest_run(folder: Path) -> Run | None:
    """Its `log_dir` contains the run, or folders `run1`, `run2` and so on."""
    inner = [folder, *sorted(folder.glob("run[0-9]*"))]
    found = {one: _existing(one / "chains/weighted_post.txt", one / "results/points.hdf5") for one in inner}
    files = [file for file in found.values() if file]
    if len(files) > 1:
        runs = listing(file.parents[1] for file in files)
        raise InputError(f"{folder} has several runs of UltraNest: {runs}. Give one of those for each object.")
    return Run(folder.resolve().name, (files[0],), folder) if files else None


def _contents(folder: Path, notes: list[str]) -> list[Path | Run]:
    """A folder stands for its files and its UltraNest runs. One with no files stands for the folders in it."""
    if run := _ultranest_run(folder):
        return [run]
    visible = sorted(path for path in folder.iterdir() if not path.name.startswith("."))
    files = [path for path in visible if path.is_file()]
    inner = [path for path in visible if path.is_dir()]
    if not files:
        if not (found := [item for path in inner if not path.is_symlink() for item in _contents(path, notes)]):
            raise InputError(f"The folder {folder} has no files.")
        return found
    runs = {path: _ultranest_run(path) for path in inner}
    if unread := [path.name for path, run in runs.items() if run is None]:
        notes.append(f"The folders in {folder} were not read: {listing(unread)}.")
    return [*files, *filter(None, runs.values())]


def _root_and_rank(path: Path) -> tuple[str, int] | None:
    """Of a file that may contain a run's samples."""
    name = unpacked_name(path)
    for end in sorted(_SAMPLE_ENDS, key=len, reverse=True):
        if name.endswith(end):
            return name.removesuffix(end), _SAMPLE_ENDS.index(end)
    return None


def _companions(files: Sequence[Path]) -> set[Path]:
    """The files that describe or repeat the samples in another of these."""
    others = {path: match for path in files if (match := _OTHER_ENDS.search(unpacked_name(path)))}
    ranked = {path: found for path in files if path not in others and (found := _root_and_rank(path))}
    best: dict[tuple[Path, str], int] = {}
    for path, (root, rank) in ranked.items():
        for spelling in {root, _SAMPLES.sub("", unpacked_name(path))}:
            best[path.parent, spelling] = min(rank, best.get((path.parent, spelling), rank))
    repeats = {path for path, (root, rank) in ranked.items() if rank > best[path.parent, root]}
    weighted = (path for path in files if path.name == "weighted_post.txt")
    repeats |= {path.with_name(name) for path in weighted for name in _ULTRANEST_REPEATS}.intersection(files)
    return repeats | {path for path, match in others.items() if (path.parent, path.name[: match.start()]) in best}


def _single(path: Path) -> Run:
    if _NOT_THE_POSTERIOR.search(unpacked_name(path)):
        raise InputError(
            f"{path} is named as a nested sampler's working file, whose rows are not posterior samples. "
            "Give the run's folder, or its weighted samples."
        )
    stem = Path(unpacked_name(path)).stem
    if not (found := _root_and_rank(path)):
        return Run(stem, (path,), path)
    root, rank = found
    roots = dict.fromkeys([root, _SAMPLES.sub("", unpacked_name(path))])
    names = [path.parent / f"{one}{end}" for one in roots for end in (".paramnames", "params.json")]
    live_end = _LIVE_ENDS.get(_SAMPLE_ENDS[rank])
    live_file = _existing(path.parent / f"{root}{live_end}") if live_end else None
    return Run(root or stem, (path,), path, _existing(*names), live_file)


def _stated_root(run: Run) -> str | None:
    """The root of a run's numbered chains, where the format says that they are one run."""
    name = unpacked_name(run.place)
    root = _SAMPLES.sub("", name)
    if root == name or not run.place.is_file():
        return None
    shares_names = run.names_file is not None and run.names_file.name == f"{root}.paramnames"
    return root if shares_names or _COBAYA_HEADER.search(first_bytes(run.place).replace(b"\0", b"")) else None


def _shared_name(run: Run, join: str) -> tuple[Path, str] | None:
    """What the files of one object have in common."""
    if join == "folder":
        folder = run.place.resolve().parent
        return folder.parent, folder.name
    folder = run.place.parent
    if join == "numbered" and (match := _NUMBERED.fullmatch(run.name)):
        return folder, match["root"] or folder.resolve().name
    root = _stated_root(run) if join != "none" else None
    return None if root is None else (folder, root)


def _joined(runs: Sequence[Run], join: str) -> list[Run]:
    groups: dict[object, list[Run]] = defaultdict(list)
    for number, run in enumerate(runs):
        groups[_shared_name(run, join) or number].append(run)
    joined = []
    for key, (first, *rest) in groups.items():
        if isinstance(key, tuple) and (rest or join != "auto"):
            folder, name = key
            files = tuple(file for run in (first, *rest) for file in run.files)
            first = Run(name, files, folder / name, first.names_file, None if rest else first.live_file)
        joined.append(first)
    return joined


def _distinctly_named(runs: list[Run]) -> list[Run]:
    """With the folder, and then the whole path, where names repeat."""
    for longer in (lambda run: f"{run.place.resolve().parent.name}/{run.name}", lambda run: str(run.place)):
        counts = Counter(run.name for run in runs)
        runs = [replace(run, name=longer(run)) if counts[run.name] > 1 else run for run in runs]
    return runs


def find_runs(paths: Sequence[Path], join: str) -> tuple[list[Run], list[str]]:
    """The runs, and notes on the files that were left out. `join` is the value of `--join`."""
    notes: list[str] = []
    items = [item for path in paths for item in (_contents(path, notes) if path.is_dir() else [path])]
    companions = _companions([item for item in items if isinstance(item, Path)])
    if companions:
        names = listing(sorted(path.name for path in companions))
        notes.append(f"Not counted as objects, as they belong to a run whose samples were read: {names}.")
    runs = [_single(item) if isinstance(item, Path) else item for item in items if item not in companions]
    return _distinctly_named(_joined(runs, join)), notes


def refuse_look_alikes(runs: Sequence[Run], several_chains: set[Path]) -> None:
    """Refuse files that were kept apart, and are numbered as one object's chains are.

    `star_1` to `star_40` are taken for objects if they are all that there is, unless they are among `several_chains`,
    the files of a program that writes one for each chain.
    """
    numbered: dict[tuple[Path, str, str], list[tuple[int, Run]]] = defaultdict(list)
    for run in runs:
        if len(run.files) == 1 and (match := _NUMBERED.fullmatch(Path(unpacked_name(run.place)).stem)):
            series = (run.place.parent, match["root"], match["word"] or "")
            numbered[series].append((int(match["number"]), run))
    suspects = []
    for (_, _, word), found in numbered.items():
        numbers, members = zip(*found, strict=True)
        counts_up = min(numbers) <= 1 and max(numbers) - min(numbers) == len(members) - 1 > 0
        if counts_up and (word or len(members) < len(runs) or members[0].place in several_chains):
            suspects.append(f"{members[0].name} to {members[-1].name}")
    if suspects:
        raise InputError(
            f"{listing(suspects, most=4)} are numbered like the chains of one run. If they are, add --join numbered. "
            "If each file is another object, add --join none."
        )
