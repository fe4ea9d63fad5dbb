"""Checking the workflow's configuration against its schema."""

import contextlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import jsonschema
import yaml

from starpool.io.errors import InputError, nearest


def _typed(value: Any, schema: Mapping[str, Any]) -> Any:
    """Snakemake leaves `true`, and whatever is nested in a `--config` value, as text. The schema says what is meant."""
    if isinstance(value, dict):
        return {key: _typed(item, schema.get("properties", {}).get(key, {})) for key, item in value.items()}
    if isinstance(value, list):
        return [_typed(item, schema.get("items") or next(iter(schema.get("prefixItems", ())), {})) for item in value]
    if isinstance(value, str) and schema.get("type") == "boolean":
        return {"true": True, "false": False}.get(value.lower(), value)
    if isinstance(value, str) and schema.get("type") in ("integer", "number"):
        with contextlib.suppress(ValueError):
            return int(value) if schema["type"] == "integer" else float(value)
    return value


def checked_config(config: Mapping[str, Any], schema_path: Path) -> dict[str, Any]:
    schema = yaml.safe_load(schema_path.read_text(encoding="utf-8"))
    config, validator = _typed(dict(config), schema), jsonschema.Draft202012Validator(schema)
    for error in sorted(validator.iter_errors(config), key=lambda error: error.validator != "additionalProperties"):
        place = [str(part) for part in error.absolute_path]
        if error.validator == "additionalProperties":
            known = error.schema["properties"]
            wrong = next(key for key in error.instance if key not in known)
            raise InputError(f"The config has an unknown key, {'.'.join([*place, wrong])}. {nearest(wrong, known)}")
        raise InputError(f"The config key {'.'.join(place)} is wrong: {error.message}. See config/README.md.")
    return dict(config)
