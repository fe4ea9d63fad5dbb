"""The files of a stored run whose `run.json` does not list them, as those of version 0.1 do not.

A table is recognised by its header, and a figure or an array by the table that it was written with.
A file that was changed after `run.json` is the user's.
"""

import re
from pathlib import Path

# A pattern that each table's header starts with.
_HEADERS = {
    "bandwidths.csv": "ego_sex,alter_sex,",
    "box.csv": "log_age_lo,log_age_hi,mh,rate",
    "columns.csv": "name,method,column,",
    "comparison.csv": "population,score,difference,",
    "degrees.csv": "name,age,sex,answers,",
    "diagnostics.csv": "(group,)?name,samples,ess,",
    "diagram.csv": "magnitude,colour,observed,model",
    "distances.csv": "name,z,modulus,modulus_err,model,",
    "grid.csv": "distance_modulus,av,log_age,",
    "groups.csv": "group,(stars,.*tension_sd|parameter,mean,sd,)",
    "history.csv": "log_age_lo,log_age_hi,rate,rate_lo,|round,",
    "joint_draws.csv": "draw,name,population_",
    "kernels.csv": "ego_sex,alter_sex,",
    "matrix.csv": "ego_sex,",
    "mean_degrees.csv": "sex,ages,respondents,",
    "memberships.csv": "name,prior,p_member,",
    "model_choices.csv": "name,choice,shift_gyr,",
    "objects.csv": "(group,)?name,.*method,",
    "population.csv": "(group,)?method,parameter,estimate,",
    "posterior.csv": "parameter,(best,)?mean,",
    "predictive.csv": "method,parameter,estimate,",
    "residuals.csv": "band,median_mag,|name,.*residual_in_sd",
    "shared.csv": "parameter,mean,sd,",
    "stars.csv": "name,.*age_gyr_lo,.*wd_mass_sd,",
}
_SECONDS_TO_COPY = 5  # A copy of the folder gives its files slightly different times.
# By command: the files that every run wrote besides those tables.
_ALWAYS = {
    "ages": ("posteriors.h5", "ages.png"),
    "cluster": ("draws.csv", "diagrams.png", "corner.png"),
    "ep": ("draws.h5", "shared.png", "history.png"),
    "mixing": ("draws.csv",),
    "pool": ("draws.csv", "population.png"),
    "sfh": ("diagrams.png",),
    "supernovae": ("draws.csv", "hubble.png", "corner.png"),
}
# The files that were written only with a certain table.
_WITH_TABLE = {
    ("ages", "population.csv"): ("population.png",),
    ("ages", "residuals.csv"): ("bands.png",),
    ("mixing", "bandwidths.csv"): ("bandwidths.png",),
    ("mixing", "kernels.csv"): ("kernels.png",),
    ("mixing", "matrix.csv"): ("matrix.png",),
    ("mixing", "mean_degrees.csv"): ("mean_degrees.png",),
    ("sfh", "history.csv"): ("history.png", "draws.csv", "sfh.zc"),
}


def _has_header(path: Path, pattern: str) -> bool:
    with path.open(encoding="utf-8", errors="replace") as file:
        return re.match(pattern, file.readline(10_000)) is not None


def files_of_unlisted_run(files: list[Path], command: str, record: Path) -> list[Path]:
    """Those of the files that are recognised as the command's own."""
    tables = [path.name for path in files if path.name in _HEADERS and _has_header(path, _HEADERS[path.name])]
    others = [name for table in tables for name in _WITH_TABLE.get((command, table), ())]
    latest = record.stat().st_mtime + _SECONDS_TO_COPY
    own = {*tables, *others, *_ALWAYS[command]}
    return [path for path in files if path.name in own and path.stat().st_mtime < latest]
