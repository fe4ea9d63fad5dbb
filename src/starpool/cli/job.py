"""The frame of a workflow script."""

import atexit
import gc
import logging
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from starpool.io.errors import InputError, system_fault

# Most jobs are short, and would spend a quarter of their time collecting garbage while they import and as they exit.
gc.set_threshold(50_000)
atexit.register(gc.freeze)


@contextmanager
def job(snakemake: Any) -> Iterator[logging.Logger]:
    """Send the library's log, and any failure, to the rule's log file. Warnings also reach the terminal."""
    path, logger = Path(snakemake.log[0]), logging.getLogger("starpool")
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
        # The terminal first: on a full disk, the log cannot take it.
        print(f"Error: {system_fault(error)}", file=sys.stderr)
        logging.raiseExceptions = False
        logger.info(traceback.format_exc())
        sys.exit(2)
    except Exception:
        logger.info(traceback.format_exc())
        raise
