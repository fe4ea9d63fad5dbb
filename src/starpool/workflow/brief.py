"""Run Snakemake with brief output: the chosen inputs, progress, any failure, and the papers' main results."""

import re
import subprocess
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from starpool.io.progress import say
from starpool.ledger.claims import claims_file, load_paper
from starpool.ledger.numbers import rounded
from starpool.ledger.rows import read_ledger
from starpool.ledger.tally import Tally
from starpool.workflow.planning import paper_names

LOG = Path("results/logs/workflow.log")
DOCUMENTS = {"article": Path("results/article.pdf"), "report": Path("results/report.html")}
_STEPS = re.compile(r"(\d+) of (\d+) steps")
_FAILURE = re.compile(r"^\w*(Error|Exception)\b|^Traceback|: error: |^Exiting because")
# Snakemake's routine messages about other jobs, which are interleaved with a failure.
_ROUTINE = re.compile(r"\[\w+ \w+ +\d+ [\d:]+ \d+\]|Finished jobid|Select jobs|Execute \d+ jobs|\d+ of \d+ steps|$")
_JOB = re.compile(r"(local)?(rule|checkpoint) \w+:")
_FAILURE_LINES = 60


def _progress(lines: Iterable[str]) -> Iterator[str]:
    """The choice of each input, and a line for each tenth of the jobs."""
    announcements = tuple(f"{name}: " for name in paper_names())
    said = set()
    tenths = 0
    for line in lines:
        steps = _STEPS.match(line)
        if steps:
            done, total = map(int, steps.groups())
            if 10 * done // total > tenths:
                tenths = 10 * done // total
                yield f"{done} of {total} jobs done"
        elif line.startswith((*announcements, "Nothing to be done")) and line not in said:
            said.add(line)
            yield line.strip()


def failure_lines(lines: Sequence[str]) -> list[str]:
    """The log from the first error on, without the messages about other jobs."""
    errors = (at for at, line in enumerate(lines) if _FAILURE.search(line))
    first = next(errors, -20)  # With no error in the log, its last lines.
    kept = []
    in_job = False
    for line in lines[first:]:
        in_job = bool(_JOB.match(line)) or (in_job and line.startswith(" "))
        if not in_job and not _ROUTINE.match(line):
            kept.append(line)
    return kept[:_FAILURE_LINES]


def headlines(names: Iterable[str]) -> Iterator[str]:
    """The main results of each study that has been built, beside the values that its paper prints."""
    for name in names:
        ledger = Path(f"results/{name}/ledger.csv")
        if not ledger.is_file():
            continue
        paper = load_paper(claims_file(name))
        rows = {row.id: row for row in read_ledger(ledger)}
        yield f"\n{paper.citation}"
        for row in (rows[claim] for claim in paper.headline if claim in rows):
            printed = f"printed {row.printed}, " if row.printed else ""
            verdict = row.verdict or "our own result"
            evidence = f"; evidence: {row.evidence}" if row.tolerance else ""
            result = f"{rounded(row) or 'Not computed'} ({printed}{verdict}{evidence}; inputs: {row.inputs})"
            yield textwrap.fill(paper.claims[row.id].what, 110, initial_indent="  ", subsequent_indent="  ")
            yield f"    {result}"
        if tests := Tally.of(list(rows.values())).sentence:
            yield f"  {tests}"


def _logged(lines: Iterable[str]) -> Iterator[str]:
    LOG.parent.mkdir(parents=True, exist_ok=True)
    with LOG.open("w", encoding="utf-8", buffering=1) as log:
        for line in lines:
            log.write(line)
            yield line


def run_briefly(command: Sequence[str]) -> int:
    """Run Snakemake's command, keep all that it prints in the log, and return its exit status."""
    output = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen(command, **output, encoding="utf-8", errors="replace") as run:  # type: ignore[call-overload]
        for text in _progress(_logged(run.stdout)):
            say(text)
    lines = LOG.read_text(encoding="utf-8").splitlines()
    if run.returncode:
        say("\n".join([*failure_lines(lines), f"The full log is in {LOG}"]), error=True)
    elif not any(_STEPS.match(line) or line.startswith("Nothing to be done") for line in lines):
        say("\n".join(lines))  # A dry run or a listing, whose output is the answer.
    else:
        asked = [name for name in paper_names() if name in command]
        say("\n".join(headlines(asked or paper_names())))
        say(f"\nThe log, with each fit's warnings, is in {LOG}")
        for name, path in DOCUMENTS.items():
            if path.is_file():
                say(f"The {name} is in {path}")
    return run.returncode
