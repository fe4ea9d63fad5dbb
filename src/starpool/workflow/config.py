"""Checking the workflow's configuration against its schema."""

import contextlib
import textwrap
from collections.abc import Mapping
from typing import Any

import jsonschema
import yaml

from starpool.ep.options import MethodOptions
from starpool.io.errors import InputError, nearest
from starpool.io.options import json_schema
from starpool.io.paths import PACKAGE, project_root, resource
from starpool.whitedwarfs.options import FitOptions, GroupOptions


def _schema_of(key: str, schema: Mapping[str, Any]) -> Mapping[str, Any]:
    return schema.get("properties", {}).get(key) or schema.get("additionalProperties") or {}


def _typed(value: Any, schema: Mapping[str, Any]) -> Any:
    """Convert to the schema's types. Snakemake leaves `true`, and anything nested in a `--config` value, as text."""
    if isinstance(value, dict):
        return {key: _typed(item, _schema_of(key, schema)) for key, item in value.items()}
    if isinstance(value, list):
        item_schema = schema.get("items") or schema.get("prefixItems", [{}])[0]
        return [_typed(item, item_schema) for item in value]
    if isinstance(value, str) and schema.get("type") == "boolean":
        return {"true": True, "false": False}.get(value.lower(), value)
    if isinstance(value, str) and schema.get("type") in ("integer", "number"):
        with contextlib.suppress(ValueError):
            return int(value) if schema["type"] == "integer" else float(value)
    return value


def load_schema() -> dict[str, Any]:
    """The workflow's own schema, with the options of `starpool ages`, and the section that each paper adds."""
    text = (project_root() / "workflow/schemas/config.schema.yaml").read_text(encoding="utf-8")
    for path in sorted(PACKAGE.glob("papers/*/config.schema.yaml")):
        section = textwrap.indent(path.read_text(encoding="utf-8"), "    ")
        text += f"  {path.parent.name}:\n{section}"
    schema = yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    schema["properties"]["catalogue_options"] = json_schema(FitOptions, GroupOptions)
    schema["properties"]["ep"]["properties"] |= json_schema(MethodOptions)["properties"]
    return schema


def _explain(error: jsonschema.ValidationError) -> str:
    place = [str(part) for part in error.absolute_path]
    if error.validator != "additionalProperties":
        return f"The config key {'.'.join(place)} is wrong: {error.message}. See config/README.md."
    known = error.schema["properties"]
    wrong = next(key for key in error.instance if key not in known)
    return f"The config has an unknown key, {'.'.join([*place, wrong])}. {nearest(wrong, known)}"


def with_defaults(config: Mapping[str, Any]) -> dict[str, Any]:
    """The config files' settings, overridden by `config`. Snakemake reads no file for a module that is given one."""
    from snakemake.utils import update_config

    merged: dict[str, Any] = {}
    for path in (project_root() / "config/config.yaml", resource("config/config.yaml")):
        update_config(merged, yaml.safe_load(path.read_bytes()))
    update_config(merged, config)
    return merged


def checked_config(config: Mapping[str, Any]) -> dict[str, Any]:
    """The config with each value in its proper type. A wrong key or value is refused."""
    schema = load_schema()
    typed = _typed(dict(config), schema)
    errors = list(jsonschema.Draft202012Validator(schema).iter_errors(typed))
    if errors:
        # A mistyped key is the likeliest cause of any other error.
        first = min(errors, key=lambda error: error.validator != "additionalProperties")
        raise InputError(_explain(first))
    return typed
