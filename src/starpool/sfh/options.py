"""The options of `starpool sfh`. One that is None comes from MATCH's parameter file, or else from `Settings`."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path
from typing import Annotated, Any

from starpool.io.options import Option, Pair, Seed, TableLike, TableOptions


@dataclass(frozen=True)
class SFHOptions(TableOptions):
    photometry: Annotated[
        TableLike,
        Option("PHOTOMETRY", "The stars, with a column per filter, or MATCH's two unnamed columns.", is_input=True),
    ]
    _: KW_ONLY
    fake: Annotated[
        TableLike,
        Option(
            "FILE",
            "Artificial stars, with columns such as F606W_in and F606W_out, or MATCH's four unnamed columns. Give "
            "these or the depth.",
            is_input=True,
        ),
    ] = None
    flip_residuals: Annotated[
        bool, Option(None, "The artificial stars' residuals are input minus output, not output minus input.")
    ] = False
    depth: Annotated[Pair | None, Option("MAG,MAG", "For fitted errors: about where each filter is 50% complete.")] = (
        None
    )
    param: Annotated[
        Path | str | None, Option("FILE", "MATCH's parameter file. The other options override it.", is_input=True)
    ] = None
    filters: Annotated[
        Sequence[str] | None,
        Option(
            "A,B",
            "The two filters, the bluer first. Name Hubble's camera, as in WFPC2_F555W, ACS_F555W or UVIS_F555W, "
            "unless the files do. Otherwise the intervals include the cameras' differences.",
        ),
    ] = None
    distance_modulus: Annotated[
        float | Sequence[float] | None, Option("X|MIN,MAX,STEP", "The true distance modulus, or a grid to fit it on.")
    ] = None
    av: Annotated[
        float | Sequence[float] | None,
        Option("X|MIN,MAX,STEP", "The extinction A_V, or a grid to fit it on. By default it is fitted, from 0 to 4."),
    ] = None
    metallicity: Annotated[
        float | str,
        Option(
            "NAME",
            "box fits a rate for each age and metallicity; rising, a rate for each age under rising metallicity laws; "
            "single, one population's age and metallicity; and a value of [M/H], a rate for each age at that value.",
        ),
    ] = "box"
    ages: Annotated[
        Sequence[float] | None,
        Option("A,B,C,...", "The age bins' edges, in log years. By default, from 6.6 to 10.15."),
    ] = None
    mh: Annotated[
        float | Sequence[float] | None,
        Option("MIN,MAX,STEP", "The values of [M/H]. By default, from the most metal-poor isochrones up to solar."),
    ] = None
    colour: Annotated[Pair | None, Option("MIN,MAX", "The colour-magnitude diagram's limits in colour.")] = None
    first: Annotated[
        Pair | None, Option("MIN,MAX", "Its limits in the first filter. By default it ends at 50% completeness.")
    ] = None
    second: Annotated[Pair | None, Option("MIN,MAX", "Its limits in the second filter.")] = None
    steps: Annotated[Pair | None, Option("MAG,COLOUR", "The size of its bins. By default 0.1,0.05.")] = None
    imf_slope: Annotated[
        float | None,
        Option(
            "X", "One slope for the initial mass function, where Salpeter's is 1.35. By default, Kroupa's function."
        ),
    ] = None
    binaries: Annotated[float | None, Option("SHARE", "The fraction of stars with a companion. By default 0.35.")] = (
        None
    )
    foreground: Annotated[
        TableLike,
        Option(
            "NAME|FILE",
            "flat, none, or the photometry of a control field. By default, the control field that MATCH's parameter "
            "file names, or else flat. A fit whose foreground takes a sequence of stars is refused, unless flat is "
            "asked for.",
            is_input=True,
        ),
    ] = None
    isochrones: Annotated[
        Any,
        Option(
            "NAME|PATH",
            "One set: parsec, mist, girardi, or files of PARSEC, MIST, BaSTI, Dartmouth or BASE-9. By default, both "
            "parsec and mist.",
            in_python="Or a table in memory, or a list of paths and tables.",
            is_input=True,
            repeatable=True,
        ),
    ] = None
    extinction: Annotated[
        Mapping[str, float], Option("FILTER=RATIO", "A filter's A / A_V, in place of the built-in value.")
    ] = field(default_factory=dict)
    systematics: Annotated[
        int,
        Option(
            "N",
            "How many fits to make with shifted isochrones and zero points, 10 or more. The sets of isochrones share "
            "them. With 0, the intervals include Poisson errors only.",
            least=0,
            most=10_000,
        ),
    ] = 20
    systematic_sd: Annotated[
        Pair | None,
        Option(
            "MBOL,LOGTE",
            "The sds of those shifts, in bolometric magnitude and log Teff. By default 0.17,0.02; 0.06,0.006 with both "
            "sets and a diagram that reaches below the red clump; and 0.09,0.009 for a single population over 1 Gyr.",
        ),
    ] = None
    zero_point_sd: Annotated[float | None, Option("MAG", "The sd of each filter's zero point. By default 0.02.")] = None
    pool_distances: Annotated[
        bool, Option(None, "Also sample at each distance and extinction, and combine the draws.")
    ] = False
    draws: Annotated[int, Option("N", "The length of each of four chains.", least=20, most=100_000)] = 250
    seed: Seed = 0
