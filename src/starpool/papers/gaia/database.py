"""A check of temperatures, gravities and masses against the Montreal White Dwarf Database."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from starpool.io.csv_files import write_csv
from starpool.io.stored.values import Value, save_values
from starpool.io.tables.reader import open_table
from starpool.sampling.intervals import median_and_scatter
from starpool.stellar.cooling_codes import wd_mass_at
from starpool.whitedwarfs.catalogue import fit_rows
from starpool.whitedwarfs.fitter import make_fitter
from starpool.whitedwarfs.results import stars_frame
from starpool.whitedwarfs.settings import Settings
from starpool.whitedwarfs.star_table import read_stars
from starpool.workflow.products import TableFiles

_DOUBTFUL_FLAGS = "bad_fit|not_fitted|off_tables|mass_prior_edge"


def hydrogen_stars(matched: Path, database: Path) -> pd.DataFrame:
    """Fit the database's DA stars with hydrogen atmospheres, and join its values. The two files align row by row."""
    known = pd.read_csv(database)
    is_wanted = (known.spectype.eq("DA") & known.teff.gt(0) & known.logg.gt(0)).to_numpy()
    settings = Settings(atmosphere="H", calibration="none")  # The database corrects no mass either.
    fitter = make_fitter(settings)
    stars, _ = read_stars(open_table(matched), fitter.models.bands, settings)
    # A row marked as faulty keeps its position but is not fitted.
    faults = [fault if wanted else "not a DA" for fault, wanted in zip(stars.faults, is_wanted, strict=True)]
    fitted = stars_frame(fit_rows(replace(stars, faults=faults), fitter))

    frame = fitted[["name", "teff", "wd_mass", "flags", "log_g"]].assign(
        database_teff=known.teff, database_log_g=known.logg
    )
    frame = frame[is_wanted & frame.teff.notna()]
    return frame.assign(
        database_wd_mass=wd_mass_at(frame.database_log_g.to_numpy(), frame.database_teff.to_numpy()),
        well_fitted=~frame["flags"].str.contains(_DOUBTFUL_FLAGS),
    )


def database_differences(stars: pd.DataFrame) -> tuple[pd.DataFrame, dict[str, Value]]:
    """starpool minus the database for the well-fitted stars, as a table and as the ledger's values."""
    good = stars[stars.well_fitted]
    differences = {
        "teff_percent": 100 * (good.teff / good.database_teff - 1),
        "log_g": good.log_g - good.database_log_g,
        "wd_mass": good.wd_mass - good.database_wd_mass,
    }
    rows = []
    values = {}
    for quantity, difference in differences.items():
        median, scatter = median_and_scatter(difference.to_numpy())
        rows.append({"quantity": quantity, "median": median, "scatter": scatter, "stars": len(good)})
        detail = f"Scatter {scatter:.2g}, over {len(good):,} well-fitted DA stars."
        values[f"database_{quantity}"] = Value(median, detail=detail)
    return pd.DataFrame(rows), values


def compare_with_database(matched: Path, database: Path, stars: Path, values: Path, table: TableFiles) -> None:
    """Workflow step: fit the stars, and write their differences from the database."""
    compared = hydrogen_stars(matched, database)
    differences, medians = database_differences(compared)
    write_csv(stars, compared)
    table.write(differences, note="starpool minus the Montreal White Dwarf Database.")
    save_values(values, medians)
