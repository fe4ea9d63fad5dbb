"""A user's model and table, as the workflow's config names them."""

import runpy
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from starpool.ep.groups import Grouped, from_table, model_arguments
from starpool.ep.model import GroupModel
from starpool.io.atomic import PathLike
from starpool.io.errors import choose
from starpool.io.stored.store import load_arrays, save_arrays
from starpool.io.tables.reader import open_table


def load_function(place: str) -> Callable:
    """Load the function named by `file.py:name`. This runs the file, which is the user's own code."""
    path, _, name = place.rpartition(":")
    functions = {key: value for key, value in runpy.run_path(path).items() if callable(value)}
    return functions[choose(name, functions, f"function in {path}")]


@dataclass(frozen=True)
class Project:
    model: str  # file.py:name
    data: str  # the table's path
    group: str  # its column of the groups' names
    shared: list[str]

    def read(self) -> GroupModel:
        """Prepare the model, reading the user's table."""
        function = load_function(self.model)
        table = open_table(self.data)
        data = from_table(table, self.group, model_arguments(function, table.columns))
        return GroupModel(function, self.shared, data)

    def load(self, stored: PathLike) -> GroupModel:
        """Prepare the model from the data that `save_data` stored, which is quicker."""
        columns, facts = load_arrays(stored, "ep data")
        data = Grouped(tuple(facts["groups"]), np.array(facts["rows"]), columns)
        return GroupModel(load_function(self.model), self.shared, data)


def save_data(path: PathLike, data: Grouped) -> None:
    save_arrays(path, "ep data", data.columns, groups=data.names, rows=data.rows.tolist())
