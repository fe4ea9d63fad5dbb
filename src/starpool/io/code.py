"""A hash of a module's code and of all the starpool code that it imports.

Results must be rebuilt when that code changes, and neither Snakemake nor Numba follows imports. Comments, docstrings
and formatting do not affect the hash.
"""

import ast
import functools
import hashlib
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from starpool.io.paths import PACKAGE


class _Module(NamedTuple):
    digest: bytes
    uses: frozenset[Path]


def module_file(name: str) -> Path:
    """The source of `starpool.a.b`, whether or not it exists."""
    base = PACKAGE.joinpath(*name.split(".")[1:])
    return base / "__init__.py" if base.is_dir() else base.with_suffix(".py")


def _is_inert(node: ast.AST) -> bool:
    """Whether a statement is a docstring, or is there for type checkers alone."""
    if isinstance(node, ast.Expr):
        return isinstance(node.value, ast.Constant)
    return isinstance(node, ast.If) and getattr(node.test, "id", "") == "TYPE_CHECKING" and not node.orelse


def _prune(node: ast.AST) -> Iterator[ast.AST]:
    """Remove the inert statements below a node, and yield the others."""
    for field in ("body", "orelse", "finalbody", "handlers", "cases"):
        statements = getattr(node, field, [])
        statements[:] = [statement for statement in statements if not _is_inert(statement)]
        for statement in statements:
            yield statement
            yield from _prune(statement)


def _imported(statement: ast.AST) -> list[str]:
    """The names that may be modules."""
    if isinstance(statement, ast.Import):
        return [alias.name for alias in statement.names]
    if isinstance(statement, ast.ImportFrom) and statement.module:
        return [statement.module, *(f"{statement.module}.{alias.name}" for alias in statement.names)]
    return []


@functools.cache
def _read(path: Path) -> _Module:
    content = path.read_bytes()
    if path.suffix != ".py":
        return _Module(hashlib.sha256(content).digest(), frozenset())
    tree = ast.parse(content)
    names = [name for statement in _prune(tree) for name in _imported(statement)]
    uses = {module_file(name) for name in names if name.partition(".")[0] == "starpool"}
    # Importing a module runs the packages above it.
    uses |= {folder / "__init__.py" for folder in path.parents if folder.is_relative_to(PACKAGE)}
    # A module's templates, styles and constants are files beside it with the same stem.
    uses |= set(path.parent.glob(f"{path.stem}.*"))
    digest = hashlib.sha256(ast.dump(tree, annotate_fields=False).encode()).digest()
    return _Module(digest, frozenset(file for file in uses if file.is_file()))


def code_files(path: Path) -> set[Path]:
    """The file, and all of starpool's that it imports, directly or not."""
    used = {path}
    pending = [path]
    while pending:
        new = _read(pending.pop()).uses - used
        used |= new
        pending += new
    return used


@functools.cache
def code_digest(path: Path) -> str:
    digests = sorted(_read(file).digest for file in code_files(path))
    return hashlib.sha256(b"".join(digests)).hexdigest()[:16]
