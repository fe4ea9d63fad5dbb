"""Build a Typer command from a dataclass of declared options."""

import dataclasses
import inspect
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any, get_origin

import typer

from starpool.io.errors import InputError, parse_numbers
from starpool.io.options import Declared, Pair, declared

_OUT = Annotated[Path, typer.Option("--out", metavar="DIR", help="The folder for the results.")]


def _is_repeatable(one: Declared) -> bool:
    """A list is given by repeating its flag, unless its metavar shows commas."""
    is_names = one.kind == Sequence[str] and "," not in str(one.option.metavar)
    return one.option.repeatable or is_names or get_origin(one.kind) is Mapping


def _assignments(one: Declared, texts: Sequence[str]) -> dict[str, Any]:
    """Parse NAME=VALUE options, such as `F814W=23`."""
    found: dict[str, Any] = {}
    for text in texts:
        name, sign, value = text.partition("=")
        if not sign:
            raise InputError(f"{one.flag} needs {one.option.metavar}, not {text!r}.")
        is_number = one.kind == Mapping[str, float]
        found[name.strip()] = parse_numbers(value, 1, f"{one.flag} {name}")[0] if is_number else value
    return found


def _from_text(one: Declared, typed: Any) -> Any:
    """Convert a command-line value to the type that the Python function takes."""
    if typed is None:
        return None
    if get_origin(one.kind) is Mapping:
        return _assignments(one, typed)
    if one.kind == Pair:
        return parse_numbers(typed, 2, one.flag)
    if one.kind == Sequence[float] and typed != "none":
        return parse_numbers(typed, typed.count(",") + 1, one.flag)
    if one.kind == Sequence[str] and not _is_repeatable(one):
        return [word.strip() for word in typed.split(",") if word.strip()]
    return typed


def _default(one: Declared) -> Any:
    if one.default is dataclasses.MISSING:
        return inspect.Parameter.empty
    if one.kind == Pair and one.default:
        return ",".join(f"{number:g}" for number in one.default)
    return one.default if isinstance(one.default, int | float | str) and not _is_repeatable(one) else None


def _parameter(one: Declared, *, is_argument: bool) -> inspect.Parameter:
    option = one.option
    kind: Any = one.kind if one.kind in (bool, int, float) else str
    if one.choices:
        kind = type(one.choices[0])
    if is_argument:
        form = typer.Argument(metavar=option.metavar, help=option.help)
    else:
        flag = f"{one.flag}/--no-{one.flag[2:]}" if one.default is True else one.flag
        metavar = option.metavar or "|".join(map(str, one.choices)) or None
        form = typer.Option(flag, metavar=metavar, help=option.help + " Repeatable." * _is_repeatable(one))
    annotation = Annotated[list[kind] if _is_repeatable(one) else kind, form]  # type: ignore[valid-type]
    return inspect.Parameter(one.name, inspect.Parameter.KEYWORD_ONLY, default=_default(one), annotation=annotation)


def command(options: type) -> Callable[[Callable[[Any, Path], None]], Callable[..., None]]:
    """A decorator: a function of a dataclass of options and the output folder becomes a Typer command."""
    main, *others = (one for one in declared(options).values() if not one.option.only_python)
    parameters = [
        _parameter(main, is_argument=True),
        inspect.Parameter("out", inspect.Parameter.KEYWORD_ONLY, annotation=_OUT),
        *(_parameter(one, is_argument=False) for one in others),
    ]

    def decorate(run: Callable[[Any, Path], None]) -> Callable[..., None]:
        def parse_and_run(out: Path, **typed: Any) -> None:
            run(options(**{one.name: _from_text(one, typed[one.name]) for one in (main, *others)}), out)

        parse_and_run.__name__ = run.__name__
        parse_and_run.__doc__ = run.__doc__
        parse_and_run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        parse_and_run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return parse_and_run

    return decorate
