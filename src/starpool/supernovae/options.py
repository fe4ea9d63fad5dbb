"""The options of `starpool supernovae`."""

from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Literal

from starpool.io.options import MeasurementOptions, Option, Options, Seed, TableLike


@dataclass(frozen=True, kw_only=True)
class FitOptions(Options):
    """The options common to light curves and distances."""

    universe: Annotated[
        Literal["flat", "lcdm", "w0wa", "curved"],
        Option(None, "Besides Omega_m, flat fits w, lcdm nothing, w0wa w0 and wa, and curved Omega_Lambda."),
    ] = "flat"
    priors: Annotated[Literal["new", "old"], Option(None, "new: Sahai (2018). old: Shariff et al. (2016).")] = "new"
    matrix_is: Annotated[
        Literal["total", "extra"] | None,
        Option(
            None,
            "Whether the covariance matrix includes the statistical errors, or adds to the table's. By default the "
            "release decides, or else the matrix's diagonal.",
        ),
    ] = None
    min_redshift: Annotated[
        float | None,
        Option("Z", "Fit only higher redshifts. By default 0.01 for Pantheon+, and 0 for others.", least=0, most=10),
    ] = None
    keep_outliers: Annotated[bool, Option(None, "Fit probable outliers too. Otherwise they are left out.")] = False
    skip_invalid: Annotated[bool, Option(None, "Flag and leave out invalid rows, even if they are over 2%.")] = False
    route: Annotated[
        Literal["integrated", "latent"],
        Option(None, "Marginalise each light curve's true magnitude, stretch and colour, or sample them with NUTS."),
    ] = "integrated"
    draws: Annotated[
        int,
        Option("N", "Effective draws. On the latent route, the draws of each of four chains.", least=50, most=100_000),
    ] = 3000


@dataclass(frozen=True)
class SupernovaeOptions(FitOptions, MeasurementOptions):
    table: Annotated[
        TableLike,
        Option(
            "TABLE",
            "Standardised distances, as Pantheon+, DES and Union3 release them. Or SALT2 light-curve fits, with the "
            "columns of JLA's table or of SNANA's FITRES.",
            is_input=True,
        ),
    ]
    _: KW_ONLY
    use: Annotated[
        Literal["distances", "light-curves"] | None,
        Option(
            None,
            "Which to fit if the table has both. By default its distances, if it has bias corrections or type "
            "probabilities and no option needs the light curves.",
        ),
    ] = None
    covariate: Annotated[
        str | None, Option("COLUMN", "For light curves: a property of the host that shifts the magnitude. Not centred.")
    ] = None
    systematics: Annotated[
        TableLike,
        Option(
            "FILE|none",
            "An N by N covariance matrix in the table's order. For light curves also a 3N by 3N one, or the archive "
            "or folder of JLA's matrices. By default, that of the table's release, if it is recognised. With none, "
            "the errors are statistical only.",
            in_python="Or an array.",
            is_input=True,
        ),
    ] = None
    remove_scatter: Annotated[
        TableLike,
        Option(
            "MAG|FILE",
            "For light curves: an intrinsic scatter that the errors already include. One value, or a table whose first "
            "column has one for each row.",
            in_python="Or a number or an array.",
            is_input=True,
        ),
    ] = None
    peculiar_velocity: Annotated[
        float | None,
        Option(
            "KM/S",
            "For light curves: a peculiar-velocity error to add. By default, what a FITRES file states and "
            "its redshifts' errors do not include.",
            in_python="A table in memory has no header, so give it here.",
            least=0,
            most=3000,
        ),
    ] = None
    seed: Seed = 0
