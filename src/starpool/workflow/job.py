"""Calling the step that a rule names.

A step is a function whose parameters are named after the rule's inputs, outputs, params and wildcards. Each value is
converted to the parameter's type: a file to `Path`, a table to `TableFiles`, a section of the config to a dataclass,
and an input's provider record to `Supply`. A step that returns a figure has it saved as the rule's figure.
"""

import atexit
import gc
import importlib
import logging
import sys
import traceback
from collections.abc import Callable, Iterator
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
def _logged(path: Path) -> Iterator[None]:
    """Send the library's log, and any failure, to the rule's log file. Warnings also reach the terminal."""
    logger = logging.getLogger("starpool")
    handlers = logging.FileHandler(path, "w", encoding="utf-8"), logging.StreamHandler()
    handlers[1].setLevel(logging.WARNING)
    logger.setLevel(logging.INFO)
    logger.handlers += handlers
    try:
        yield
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


def _find(step: str) -> Callable[..., Any]:
    """The function `module:function` of starpool."""
    module, _, name = step.partition(":")
    return getattr(importlib.import_module(f"starpool.{module}"), name)


def _converted(value: Any, kind: Any) -> Any:
    if isinstance(value, str) and Supply in (kind, *get_args(kind)):
        return load_supply(value)
    return as_type(value, kind)


def run_step(snakemake: Any) -> None:
    """Call the step of one Snakemake job, with those of the rule's values that it has parameters for."""
    with _logged(Path(snakemake.log[0])):
        inputs = unflatten(snakemake.input)
        outputs = unflatten(snakemake.output)
        offered = dict(snakemake.wildcards.items()) | inputs | outputs | snakemake.params.settings
        step = _find(snakemake.params.step)
        kinds = get_type_hints(step)
        arguments = {name: _converted(offered[name], kinds[name]) for name in offered if name in kinds}
        returned = step(**arguments)
        if "figure" in outputs:
            # Looked up by name and not imported, so that a change of plot style reruns only the steps that draw.
            _find("plotting.style:save")(returned, outputs["figure"]["png"], outputs["figure"]["pdf"])
