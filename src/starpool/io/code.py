"""A fingerprint of the library code that a module or script uses, and of no other.

Results that were made by other code must be made again, and Snakemake does not follow imports.
"""

import functools
import hashlib
import re
from pathlib import Path

from starpool.io.paths import PACKAGE

_IMPORT = re.compile(r"^\s*from starpool((?:\.\w+)*) import (\([^)]*\)|.*)", re.MULTILINE)


@functools.cache
def _imports(path: Path) -> frozenset[Path]:
    found = set(path.parent.glob("*.mplstyle")) | set(path.parent.glob(f"{path.stem}.*.j2"))
    for module, names in _IMPORT.findall(path.read_text(encoding="utf-8")) if path.suffix == ".py" else ():
        base = PACKAGE.joinpath(*module.split("."))
        found |= {base.with_suffix(".py"), *(base / f"{name}.py" for name in re.findall(r"\w+", names))}
    return frozenset(file for file in found if file.is_file())


def code_files(path: Path) -> set[Path]:
    used, pending = {path}, [path]
    while pending:
        new = _imports(pending.pop()) - used
        used |= new
        pending += new
    return used


@functools.cache
def code_digest(path: Path) -> str:
    contents = sorted(hashlib.sha256(file.read_bytes()).digest() for file in code_files(path))
    return hashlib.sha256(b"".join(contents)).hexdigest()[:16]
