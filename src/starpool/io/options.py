"""Declaring a command's options, each once.

An option is a field of a dataclass, annotated with an `Option`. The command's flag, the function's argument, its
documentation, the workflow's schema and the entry in `run.json` all come from that field.
"""

import dataclasses
import functools
import inspect
import math
import os
import types
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self, TypeAlias, Union, get_args, get_origin, get_type_hints

import msgspec

from starpool.io.errors import InputError, choose

# A path, a data frame, an astropy table or a dict of columns.
TableLike: TypeAlias = Any
Pair: TypeAlias = tuple[float, float]

_EXPECTED = {
    bool: "true or false",
    int: "a whole number",
    float: "a number",
    str: "text",
    Pair: "2 numbers",
    Sequence[float]: "a number or a sequence of numbers",
    Sequence[str]: "a name or a sequence of names",
    Mapping[str, float]: "a dict of numbers by name",
    Mapping[str, str]: "a dict of text by name",
}


@dataclass(frozen=True)
class Option:
    """An option's help text, limits and other metadata."""

    metavar: str | None
    help: str
    _: dataclasses.KW_ONLY
    least: float = -math.inf
    most: float = math.inf
    above: float = -math.inf  # a lower limit that is itself excluded
    is_input: bool = False  # It may name files, which the results must not replace.
    repeatable: bool = False  # Only for a type that does not show it.
    in_python: str = ""  # further help for the function
    only_python: bool = False


@dataclass(frozen=True)
class Declared:
    """One option, as its field declares it."""

    name: str
    flag: str  # its name in messages
    types: tuple[Any, ...]  # Those that it accepts. A value is converted to the last.
    default: Any  # `dataclasses.MISSING` if it is required
    is_keyword_only: bool
    option: Option

    @property
    def kind(self) -> Any:
        return self.types[-1]

    @property
    def choices(self) -> tuple[Any, ...]:
        return get_args(self.kind) if get_origin(self.kind) is Literal else ()

    def checked(self, value: Any) -> Any:
        """The value in its declared type, or an `InputError`."""
        if value is None and self.default is not dataclasses.MISSING:
            return self.default
        if self.kind is Any or any(isinstance(value, get_origin(other) or ()) for other in self.types[:-1]):
            return value
        if self.choices:
            return choose(value, self.choices, f"value of {self.flag}")
        try:
            converted = msgspec.convert(self._shaped(_plain(value)), self.kind)
        except msgspec.ValidationError:
            raise InputError(f"{self.flag} needs {_EXPECTED[self.kind]}, not {value!r}.") from None
        parts = converted.values() if isinstance(converted, dict) else converted
        for number in parts if isinstance(converted, dict | list | tuple) else [converted]:
            if isinstance(number, int | float):
                self._check_limits(number)
        return converted

    def schema(self) -> dict[str, Any]:
        """Its JSON Schema."""
        limits = {"exclusiveMinimum": self.option.above, "minimum": self.option.least, "maximum": self.option.most}
        return msgspec.json.schema(self.kind) | {word: limit for word, limit in limits.items() if math.isfinite(limit)}

    def _shaped(self, value: Any) -> Any:
        """One value stands for a sequence of one, and a number for its text."""
        if self.kind == Sequence[float] and value == "none":
            return []
        if get_origin(self.kind) is Sequence and not isinstance(value, list):
            return [value]
        if self.kind is bool and value in (0, 1):
            return bool(value)
        return str(value) if self.kind is str and isinstance(value, int | float) else value

    def _check_limits(self, number: float) -> None:
        option = self.option
        if option.least <= number <= option.most and (number > option.above or option.above == -math.inf):
            return
        limits = {"above": option.above, "at least": option.least, "at most": option.most}
        wanted = " and ".join(f"{word} {limit:,g}" for word, limit in limits.items() if math.isfinite(limit))
        raise InputError(f"{self.flag} must be {wanted or 'a number'}, not {number:g}.")


def _plain(value: Any) -> Any:
    """With Python's own types in place of arrays and paths."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range | set):
        return [_plain(item) for item in value]
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def declared(options: type) -> dict[str, Declared]:
    """The options of a dataclass by name: its own first, and then those that it inherits."""
    return _declared(options)


@functools.cache
def _declared(options: Any) -> dict[str, Declared]:
    hints = get_type_hints(options, include_extras=True)
    fields = {field.name: field for field in dataclasses.fields(options)}
    found: dict[str, Declared] = {}
    for name in (name for base in options.__mro__ for name in inspect.get_annotations(base) if name in fields):
        annotation, option = get_args(hints[name])
        is_union = get_origin(annotation) in (Union, types.UnionType)
        kinds = get_args(annotation) if is_union else [annotation]
        accepted = tuple(kind for kind in kinds if kind is not types.NoneType)
        field = fields[name]
        default = field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
        flag = "--" + name.replace("_", "-") if options.HAS_COMMAND and not option.only_python else name
        found.setdefault(name, Declared(name, flag, accepted, default, bool(field.kw_only), option))
    return found


def json_schema(*options: type) -> dict[str, Any]:
    """The JSON Schema of a mapping of these dataclasses' options."""
    fields = [one for kind in options for one in declared(kind).values()]
    properties = {one.name: one.schema() for one in fields}
    return {"type": "object", "additionalProperties": False, "properties": properties}


def recorded(given: Any) -> Any:
    """A value as `run.json` gives it. For a table or a function, only the type is given."""
    if isinstance(given, list | tuple):
        return [recorded(item) for item in given]
    if isinstance(given, dict):
        return {key: recorded(item) for key, item in given.items()}
    if given is None or isinstance(given, int | float | str | os.PathLike):
        return _plain(given)
    return f"<{type(given).__name__}>"


@dataclass(frozen=True)
class Options:
    """The base of every command's options. Making one checks each value's type and limits."""

    HAS_COMMAND: ClassVar[bool] = True

    def __post_init__(self) -> None:
        for name, one in declared(type(self)).items():
            object.__setattr__(self, name, one.checked(getattr(self, name)))

    @classmethod
    def of(cls, options: "Options") -> Self:
        """These options, out of a larger set."""
        return cls(**{name: getattr(options, name) for name in declared(cls)})

    def input_paths(self) -> list[Path]:
        values = [getattr(self, name) for name, one in declared(type(self)).items() if one.option.is_input]
        items = [item for value in values for item in _items(value)]
        return [Path(item).absolute() for item in items if isinstance(item, str | os.PathLike)]

    def recorded(self) -> dict[str, Any]:
        """The `settings` of `run.json`: every option but the main input."""
        return {name: recorded(getattr(self, name)) for name in list(declared(type(self)))[1:]}


def _items(value: Any) -> Sequence[Any]:
    if isinstance(value, dict):
        return list(value.values())
    return value if isinstance(value, list | tuple) else [value]


@dataclass(frozen=True, kw_only=True)
class TableOptions(Options):
    """How every command reads tables."""

    column: Annotated[
        Mapping[str, str],
        Option("ROLE=NAME", "Read the column NAME as ROLE, a documented column name such as x_err."),
    ] = dataclasses.field(default_factory=dict)
    ignore: Annotated[Sequence[str], Option("NAME", "A column to leave out.")] = ()
    missing: Annotated[
        Sequence[float] | None,
        Option("A,B,...|none", "The numbers that stand for a missing value, or none if every number is a value."),
    ] = None
    encoding: Annotated[str | None, Option("NAME", "A text file's code page, such as cp1251, if not Unicode.")] = None


@dataclass(frozen=True, kw_only=True)
class MeasurementOptions(TableOptions):
    """For the commands that read values with errors."""

    interval_level: Annotated[
        float | None,
        Option("P", "The probability between an interval's ends in the table, such as 0.95.", least=0.1, most=0.9999),
    ] = None


Seed: TypeAlias = Annotated[int, Option("N", "The seed of all random numbers.")]
