"""`starpool supernovae`: its options. The work is imported only when it runs."""

from pathlib import Path
from typing import Annotated

from starpool.cli.options import Encoding, Out, Seed, argument, option


def supernovae(
    table: Annotated[Path, argument("TABLE", "Light-curve fits: JLA's table, or SNANA's FITRES.")],
    out: Out,
    universe: Annotated[str, option("NAME", "flat, which fits w, or curved, which fits Omega_Lambda.")] = "flat",
    priors: Annotated[str, option("NAME", "new (Sahai 2018) or old (Shariff et al. 2016).")] = "new",
    covariate: Annotated[str | None, option("COLUMN", "A property of the host that shifts the magnitude.")] = None,
    systematics: Annotated[
        Path | None, option("FILE", "A covariance matrix of the magnitudes, in the table's order.")
    ] = None,
    remove_scatter: Annotated[
        str | None, option("MAG|FILE", "An intrinsic scatter that the errors already hold.")
    ] = None,
    peculiar_velocity: Annotated[
        float | None,
        option("KM/S", "An error that the table leaves out. By default, a FITRES header's.", min=0, max=3000),
    ] = None,
    skip_invalid: Annotated[
        bool, option(None, "Leave out and flag rows whose covariance is not positive definite.", "--skip-invalid")
    ] = False,
    route: Annotated[str, option("NAME", "integrated, or latent for NUTS over every true value.")] = "integrated",
    draws: Annotated[
        int, option("N", "Effective draws; with --route latent, draws of each of four chains.", min=50, max=100_000)
    ] = 3000,
    encoding: Encoding = None,
    seed: Seed = 0,
) -> None:
    """Cosmology from type Ia supernovae."""
    settings = dict(locals())
    from starpool.cli.supernovae_run import run

    run(**settings)
