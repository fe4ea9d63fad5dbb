"""`starpool cluster`: its options. The work is imported only when it runs."""

from pathlib import Path
from typing import Annotated

from starpool.cli.options import Encoding, Out, Seed, argument, option


def cluster(
    photometry: Annotated[Path, argument("PHOTOMETRY", "A table of stars, a HUGS catalogue or a .phot file.")],
    out: Out,
    bands: Annotated[str | None, option("A,B,...", "The filters to use. By default, all that have errors.")] = None,
    populations: Annotated[
        int, option("1|2", "How many populations. Two are also tested against one.", min=1, max=2)
    ] = 2,
    feh: Annotated[str, option("MEAN,SD", "The prior on [Fe/H]. An sd of 0 fixes a parameter.")] = "-1.3,0.7",
    distance_modulus: Annotated[
        str, option("MEAN,SD", "The prior on the modulus in V, which includes A_V.")
    ] = "15.5,2.5",
    av: Annotated[str, option("MEAN,SD", "The prior on A_V, cut at 0.")] = "0,1",
    age: Annotated[str, option("MIN,MAX", "The age's limits in Gyr. The prior is flat in log age.")] = "1,15",
    y1: Annotated[str, option("MIN,MAX", "The limits of the first population's helium.")] = "0.15,0.3",
    y2: Annotated[str, option("MIN,MAX", "The limits of the second population's helium.")] = "0.15,0.4",
    fraction: Annotated[str, option("A,B", "The beta prior on the first population's share.")] = "1,1",
    membership: Annotated[
        float, option("P", "The prior of membership, for rows that give none.", "--membership", "--alpha")
    ] = 0.95,
    binaries: Annotated[float, option("SHARE", "The share of stars with an unresolved companion.")] = 0.0,
    likelihood: Annotated[str, option("NAME", "corrected, or paper, which is biased.")] = "corrected",
    cut: Annotated[str | None, option("BAND=MAG", "The faint limit. By default it is read off the stars.")] = None,
    error_floor: Annotated[float, option("MAG", "Added in quadrature to every magnitude's error.")] = 0.0,
    alpha_fe: Annotated[
        float | None, option("DEX", "[alpha/Fe] of the built-in isochrones: 0, or by default 0.4.")
    ] = None,
    isochrones: Annotated[
        list[Path] | None, option("PATH", "Dartmouth files, or a model file of BASE-9. Repeatable.")
    ] = None,
    sampler: Annotated[str, option("NAME", "independent, or adaptive for the paper's.")] = "independent",
    iterations: Annotated[int, option("N", "Of each of four adaptive chains. A fifth is burn-in.", min=100)] = 10_000,
    start: Annotated[list[str] | None, option("NAME=VALUE", "Start the adaptive chains here. Repeatable.")] = None,
    encoding: Encoding = None,
    seed: Seed = 0,
) -> None:
    """Age, metallicity, distance and helium populations of a star cluster."""
    settings = dict(locals())
    from starpool.cli.cluster_run import run

    run(**settings)
