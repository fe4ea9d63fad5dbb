"""Read YAML as nodes, so that a number keeps its last printed digit and an error can name its line."""

from collections.abc import Collection
from pathlib import Path

import yaml

from starpool.io.errors import InputError, nearest


def compose(path: Path) -> yaml.Node:
    try:
        with path.open("rb") as file:
            root = yaml.compose(file, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    except yaml.YAMLError as error:
        marks = [mark for name in ("context_mark", "problem_mark") if (mark := getattr(error, name, None))]
        lines = " to ".join(dict.fromkeys(f"line {mark.line + 1}" for mark in marks))
        problem = getattr(error, "problem", error)
        raise InputError(f"{path}, {lines or 'line 1'}: not valid YAML ({problem}).") from error
    if root is None:
        raise InputError(f"{path}, line 1: the file is empty.")
    return root


def place(node: yaml.Node) -> str:
    return f"{node.start_mark.name}, line {node.start_mark.line + 1}"


def require(is_met: object, node: yaml.Node, message: str) -> None:
    if not is_met:
        raise InputError(f"{place(node)}: {message}.")


def text(node: yaml.Node) -> str:
    require(isinstance(node, yaml.ScalarNode), node, "expected a single value")
    return " ".join(node.value.split())


def items(node: yaml.Node) -> list[yaml.Node]:
    require(isinstance(node, yaml.SequenceNode), node, "expected a list")
    return node.value


def entries(node: yaml.Node, required: Collection[str] = (), optional: Collection[str] = ()) -> dict[str, yaml.Node]:
    """A mapping's values by key. If some keys are `required`, any that is not `optional` is refused."""
    require(isinstance(node, yaml.MappingNode), node, "expected keys and values")
    known = [*required, *optional]
    found = {}
    for key, value in node.value:
        name = text(key)
        require(name not in found, key, f"the key {name} is given twice")
        if known and name not in known:
            raise InputError(f"{place(key)}: unknown key {name!r}. {nearest(name, known)}")
        found[name] = value
    for name in required:
        require(name in found, node, f"the key {name} is missing")
    return found


def texts(node: yaml.Node) -> dict[str, str]:
    return {name: text(value) for name, value in entries(node).items()}
