"""One declaration gives an option's flag, argument, documentation, schema and record."""

import inspect
import json
import re
import subprocess
import sys
from dataclasses import KW_ONLY, dataclass
from typing import Annotated

import numpy as np
import pytest
import typer
from typer.testing import CliRunner

import starpool
from starpool.api.function import takes
from starpool.cli.options import command
from starpool.io.options import Option, Pair, TableLike, TableOptions, json_schema


@dataclass(frozen=True)
class Example(TableOptions):
    table: Annotated[TableLike, Option("TABLE", "The input.", is_input=True)]
    _: KW_ONLY
    floor: Annotated[float, Option("MAG", "An error floor.", least=0, most=1)] = 0.02
    prior: Annotated[Pair, Option("MEAN,SD", "A normal prior.")] = (0.0, 1.0)


@takes(Example)
def example(options):
    """A function."""
    return options.recorded()


def test_the_command_and_the_function_take_the_same_options():
    app = typer.Typer()
    app.command()(command(Example)(lambda options, out: print(json.dumps(options.recorded()))))
    typed = "t.csv --out o --floor 0.5 --prior 1,2 --column x=a --ignore b --missing 98,99"
    from_command = json.loads(CliRunner().invoke(app, typed.split()).output)
    from_function = example("t.csv", floor=0.5, prior=np.array([1, 2]), column={"x": "a"}, ignore="b", missing=[98, 99])
    assert from_command == from_function
    assert from_function["prior"] == [1.0, 2.0] and from_function["ignore"] == ["b"]
    assert "An error floor." in CliRunner().invoke(app, ["--help"]).output
    assert "floor : float, default 0.02\n    An error floor." in example.__doc__
    assert inspect.signature(example).parameters["floor"].default == 0.02
    assert json_schema(Example)["properties"]["floor"] == {"type": "number", "minimum": 0, "maximum": 1}


@pytest.mark.parametrize(
    ("function", "options", "message"),
    [
        ("fit_ages", {"pool": True, "magnitude_limit": "gaia_G=20"}, "--magnitude-limit needs a dict"),
        ("fit_ages", {"error_floor": "small"}, "--error-floor needs a number"),
        ("fit_ages", {"error_floor": np.nan}, "--error-floor must be at least 0 and at most 1"),
        ("fit_ages", {"feh": 0.3}, "--feh needs 2 numbers"),
        ("fit_cluster", {"populations": 3}, "Use one of: 1, 2"),
        ("fit_sfh", {"draws": 2.5}, "--draws needs a whole number"),
        ("pool", {"param": "x", "population": 3}, "--population needs a name"),
        ("fit_supernovae", {"keep_outliers": "no"}, "--keep-outliers needs true or false"),
    ],
)
def test_a_bad_argument_is_an_input_error(function, options, message):
    with pytest.raises(starpool.InputError, match=message):
        getattr(starpool, function)("absent.csv", **options)


@pytest.mark.parametrize("name", [name for name in starpool.__all__ if name.startswith(("fit_", "pool"))])
def test_every_parameter_is_explained(name):
    function = getattr(starpool, name)
    entries = re.findall(r"^\**(\w+(?:, \w+)*)(?: : .*)?\n    \S", inspect.getdoc(function), re.MULTILINE)
    explained = {word for entry in entries for word in entry.split(", ")}
    assert set(inspect.signature(function).parameters) <= explained


def test_the_help_imports_no_numerical_library():
    script = "import sys, starpool.cli.main; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
