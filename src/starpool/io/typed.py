"""Convert between plain values, as read from YAML and JSON, and dataclasses or other annotated types."""

import dataclasses
from pathlib import Path
from typing import Any, TypeVar, get_origin

import msgspec

T = TypeVar("T")


def _build(kind: Any, value: Any) -> Any:
    """Convert to the types that msgspec does not support."""
    kind = get_origin(kind) or kind
    if isinstance(value, kind):
        return value
    if kind is Path:
        return Path(value)
    if kind.__name__ == "ndarray":
        import numpy as np

        array = np.asarray(value)
        # JSON stores NaN as null.
        return array.astype(float) if array.dtype == object else array
    raise NotImplementedError(kind)


def as_type(value: Any, kind: type[T]) -> T:
    """Convert `value` to `kind`, recursively. A mapping can become a dataclass, and keys with no field are ignored."""
    if type(value) is kind:
        return value
    return msgspec.convert(value, kind, strict=False, from_attributes=True, dec_hook=_build)


def as_plain(record: Any) -> dict[str, Any]:
    """A dataclass as a dict for `save_record`. `as_type` is the inverse."""
    return dataclasses.asdict(record)
