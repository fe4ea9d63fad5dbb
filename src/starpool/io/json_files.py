"""Writing strict JSON."""

import json
import math
from pathlib import Path
from typing import Any

from starpool.io.atomic import PathLike, write_text


def _plain(value: Any) -> Any:
    """The value with no NumPy types, and with null for a number that is not finite."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, dict):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None
    return str(value) if isinstance(value, Path) else value


def write_json(path: PathLike, content: Any) -> None:
    write_text(path, json.dumps(_plain(content), indent=1, ensure_ascii=False) + "\n")
