"""Calling the step that a rule names.

A step is a function whose parameters are named after the rule's inputs, outputs, params and wildcards. Each value is
converted to the parameter's type: a file to `Path`, a table to `TableFiles`, a section of the config to a dataclass,
and an input's provider record to `Supply`. A step that returns a figure has it saved as the rule's figure.
"""

import atexit
import gc
import importlib
import inspect
import logging
import sys
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, get_args, get_type_hints

from starpool.io.errors import InputError, system_fault
from starpool.io.sources.providers import Supply, load_supply
from starpool.io.typed import as_type
from starpool.workflow.rules import unflatten

# Most jobs are short, and would spend a quarter of their time collecting garbage while they import and as they exit.
gc.set_threshold(50_000)
atexit.register(gc.freeze)


@contextmanager
def job(snakemake: Any) -> Iterator[logging.Logger]:
    """Send the library's log, and any failure, to the rule's log file. Warnings also reach the terminal."""
    path = Path(snakemake.log[0])
    logger = logging.getLogger("starpool")
    handlers = logging.FileHandler(path, "w", encoding="utf-8"), logging.StreamHandler()
    handlers[1].setLevel(logging.WARNING)
    logger.setLevel(logging.INFO)
    logger.handlers += handlers
    try:
        yield logger
    except InputError as error:
        logger.error("Error: %s", error)
        sys.exit(2)
    except OSError as error:
        # Print to the terminal first, because the log cannot be written on a full disk.
        print(f"Error: {system_fault(error)}", file=sys.stderr)
        logging.raiseExceptions = False
        logger.info(traceback.format_exc())
        sys.exit(2)
    except Exception:
        logger.info(traceback.format_exc())
        raise


def find_step(step: str) -> Callable[..., Any]:
    """The function `module:function` of starpool."""
    module, _, name = step.partition(":")
    return getattr(importlib.import_module(f"starpool.{module}"), name)


def _converted(value: Any, kind: Any) -> Any:
    if isinstance(value, str) and Supply in (kind, *get_args(kind)):
        return load_supply(value)
    return as_type(value, kind)


def call_step(function: Callable[..., Any], offered: Mapping[str, Any]) -> Any:
    """Call a step with those of the offered values that it has parameters for."""
    kinds = get_type_hints(function)
    wanted = [name for name in inspect.signature(function).parameters if name in offered]
    return function(**{name: _converted(offered[name], kinds[name]) for name in wanted})


def run_step(snakemake: Any) -> None:
    """Run the step of one Snakemake job."""
    with job(snakemake):
        inputs = unflatten(dict(snakemake.input.items()))
        outputs = unflatten(dict(snakemake.output.items()))
        offered = {**dict(snakemake.wildcards.items()), **inputs, **outputs, **snakemake.params.settings}
        returned = call_step(find_step(snakemake.params.step), offered)
        if "figure" in outputs:
            # Looked up by name and not imported, so that a change of plot style reruns only the steps that draw.
            find_step("plotting.style:save")(returned, outputs["figure"]["png"], outputs["figure"]["pdf"])
