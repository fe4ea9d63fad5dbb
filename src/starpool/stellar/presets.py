"""Choosing a set of white-dwarf models."""

from dataclasses import replace
from pathlib import Path

from starpool.io.errors import InputError, choose
from starpool.io.paths import sha256
from starpool.stellar.base9 import base9_models
from starpool.stellar.ifmr_table import read_ifmr
from starpool.stellar.models import Models
from starpool.stellar.montreal import ENVELOPES, montreal_models
from starpool.stellar.progenitors import IFMRS

PRESETS = ("montreal", "base9")
USUAL_IFMR = "williams2009"


def build_models(
    preset: str,
    *,
    ifmr: str = USUAL_IFMR,
    ifmr_scatter: float = 0.0,
    envelope: str = "thick",
    sdss_is_ab: bool = False,
    cache: Path | None = None,
) -> Models:
    """Load a preset. `ifmr`, the initial-final mass relation, is a name or the path of a table."""
    is_table = ifmr not in IFMRS and (Path(ifmr).is_file() or bool(Path(ifmr).suffix))
    own_ifmr = read_ifmr(Path(ifmr)) if is_table else None
    if not is_table:
        choose(ifmr, IFMRS, "IFMR")
    choose(envelope, ENVELOPES, "envelope")
    if not 0 <= ifmr_scatter <= 0.2:
        raise InputError(f"The IFMR's scatter must be between 0 and 0.2 solar masses, not {ifmr_scatter}.")
    if choose(preset, PRESETS, "set of models") == "montreal":
        models = montreal_models(envelope=envelope, sdss_is_ab=sdss_is_ab)
    elif envelope == "thin":
        raise InputError("The base9 models have one envelope. For a thin one use --models montreal.")
    else:
        models = base9_models(cache)
    checksums = models.checksums | ({ifmr: sha256(Path(ifmr))} if is_table else {})
    return replace(models, ifmr_name=ifmr, ifmr_scatter=ifmr_scatter, own_ifmr=own_ifmr, checksums=checksums)
