"""The jobs that run a user's own model for expectation propagation."""

import logging
from dataclasses import asdict
from pathlib import Path

from starpool import __version__
from starpool.ep.project import Project, save_data
from starpool.ep.result import collect
from starpool.ep.sites import update_site
from starpool.ep.start import first_state
from starpool.ep.state import Plan, load_state, load_update, save_state, save_update
from starpool.io.csv_files import write_csv
from starpool.io.paths import sha256
from starpool.io.stored.store import save_record

logger = logging.getLogger(__name__)


def start(project: Project, plan: Plan, state: Path, data: Path) -> None:
    """Check the model, and store round 0's `state` and the `data` by group."""
    model = project.read()
    save_state(state, first_state(model, plan))
    save_data(data, model.data)


def fit_site(
    project: Project,
    plan: Plan,
    site: int,
    data: Path,
    state: Path,
    last: list[Path],
    earlier: list[Path],
    update: Path,
) -> None:
    """Update one site.

    `last` contains this site's update from the previous round, if any. With serial updates, `earlier` contains this
    round's updates of the preceding sites.
    """
    model = project.load(data)
    last_update = load_update(last[0]) if last else None
    earlier_updates = [load_update(path) for path in earlier]
    save_update(update, update_site(model, plan, load_state(state), site, last_update, earlier_updates))


def write_result(
    project: Project,
    plan: Plan,
    given: list[str],
    data: Path,
    state: Path,
    updates: list[Path],
    tables: dict[str, Path],
    draws: Path,
    record: Path,
) -> None:
    """Write the result from the last round's `state` and `updates`, with checksums of the user's files, `given`."""
    posterior = collect(project.load(data), plan, load_state(state), [load_update(path) for path in updates])
    for name, table in posterior.tables().items():
        write_csv(tables[name], table, digits=9)
    posterior.save(draws)
    warnings = posterior.warnings()
    run = {
        "command": "ep",
        "converged": posterior.state.converged,
        "warnings": warnings,
        "version": __version__,
        "settings": asdict(project) | asdict(plan),
        "inputs": {path: sha256(Path(path)) for path in given},
    }
    save_record(record, "run", run)
    for warning in warnings:
        logger.warning("Warning: %s", warning)
