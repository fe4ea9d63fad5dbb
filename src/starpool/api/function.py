"""A public function whose signature and documentation come from its declared options."""

import dataclasses
import functools
import inspect
import textwrap
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

from starpool.io.options import Declared, declared

Arguments = ParamSpec("Arguments")
Chosen = TypeVar("Chosen")
Returned = TypeVar("Returned")

_RAISES = """Raises
------
InputError
    If an input or an option cannot be used. The message names the place, and says how to fix it."""


def _type_name(one: Declared) -> str:
    if one.choices:
        return "{" + ", ".join(map(repr, one.choices)) + "}"
    if one.kind is Any:
        return "path or table" if one.option.is_input else "object"
    names = (inspect.formatannotation(kind).replace("collections.abc.", "") for kind in one.types)
    return " or ".join(names)


def _documentation(one: Declared) -> str:
    default = "" if one.default is dataclasses.MISSING else f", default {one.default!r}"
    text = textwrap.fill(f"{one.option.help} {one.option.in_python}", 116, break_on_hyphens=False)
    return f"{one.name} : {_type_name(one)}{default}\n{textwrap.indent(text, '    ')}"


def _parameter(one: Declared) -> inspect.Parameter:
    kind = inspect.Parameter.KEYWORD_ONLY if one.is_keyword_only else inspect.Parameter.POSITIONAL_OR_KEYWORD
    default = inspect.Parameter.empty if one.default is dataclasses.MISSING else one.default
    return inspect.Parameter(one.name, kind, default=default)


def takes(
    options: Callable[Arguments, Chosen],
) -> Callable[[Callable[[Chosen], Returned]], Callable[Arguments, Returned]]:
    """A decorator: a function of one dataclass of options becomes a function of that dataclass's fields."""

    def decorate(function: Callable[[Chosen], Returned]) -> Callable[Arguments, Returned]:
        @functools.wraps(function, assigned=("__module__", "__name__", "__qualname__"))
        def public(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Returned:
            return function(options(*arguments, **keywords))

        fields = declared(cast(type, options)).values()
        parameters = sorted(map(_parameter, fields), key=lambda parameter: parameter.kind)
        public.__signature__ = inspect.signature(function).replace(parameters=parameters)  # type: ignore[attr-defined]
        summary, heading, returns = (inspect.getdoc(function) or "").partition("Returns\n")
        listed = "\n".join(map(_documentation, fields))
        public.__doc__ = f"{summary}Parameters\n----------\n{listed}\n\n{heading}{returns}\n\n{_RAISES}"
        return public

    return decorate
