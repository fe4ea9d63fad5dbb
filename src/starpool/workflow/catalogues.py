"""The tables of stars that the workflow fits in several jobs: the user's own, and any that a paper adds."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from starpool.io.errors import InputError
from starpool.io.options import declared
from starpool.whitedwarfs.options import GroupOptions
from starpool.workflow.planning import Run

_GROUP_OPTIONS = tuple(declared(GroupOptions))
_KEPT_COLUMNS = ("group", "coeval", "membership", "keep")


@dataclass(frozen=True)
class Catalogue:
    """A table of stars and its number of jobs. `options` are those of `starpool ages`, as the config gives them."""

    file: str
    jobs: int
    options: Mapping[str, Any] = field(default_factory=dict)

    @property
    def fit_options(self) -> dict[str, Any]:
        """The options of the individual fits. Those of pooling are left out, so changing them refits no star."""
        return {name: value for name, value in self.options.items() if name not in _GROUP_OPTIONS}

    @property
    def kept_columns(self) -> dict[str, Any]:
        return {name: self.options[name] for name in _KEPT_COLUMNS if name in self.options}

    @property
    def pool_options(self) -> dict[str, Any]:
        """The options of groups and pools."""
        return {name: value for name, value in self.options.items() if name in _GROUP_OPTIONS}


def users_catalogue(run: Run) -> Catalogue:
    """The table that the config names."""
    file = run.config["catalogue"]
    if file and not Path(file).is_file():
        raise InputError(f"The catalogue {file} does not exist. Check the path.")
    is_asked_for = any(target.startswith(("catalogue", "results/catalogue/")) for target in run.targets)
    if is_asked_for and not file:
        raise InputError("Name your table of stars with --config catalogue=FILE.")
    return Catalogue(file, run.config["catalogue_jobs"], run.config["catalogue_options"])
