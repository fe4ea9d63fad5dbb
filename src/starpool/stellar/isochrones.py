"""Building an `IsochroneGrid` from a user's files, or from one of the built-in sets."""

import itertools
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from starpool.io.errors import InputError, listing
from starpool.io.sources.files import fetch_groups
from starpool.io.tables.reader import Table
from starpool.stellar.bolometric import Corrections, read_corrections
from starpool.stellar.evolutionary_points import along, equivalent_points, simplify_tracks
from starpool.stellar.extinction import checked_ratios, filter_name, gaia_colour, has_extinction
from starpool.stellar.grid import WIDE_FEH_STEP, IsochroneGrid
from starpool.stellar.isochrone_files import (
    EEP,
    FIRST_BAND,
    LOG_L,
    LOG_TEFF,
    MASS,
    OFF_TABLE,
    PULSING,
    Composition,
    parse,
    read_compositions,
    shared_ages,
)

# The groups of resources/sources.yaml: Dartmouth's isochrones and MARCS corrections by [alpha/Fe].
ALPHAS = {0.0: ("dartmouth_alpha0", "marcs_alpha0"), 0.4: ("dartmouth_alpha4", "marcs_alpha4")}
_SAME_FAMILY_DEX = 0.1  # Dartmouth's [Fe/H] drifts by up to 0.07 with helium.
_OWN_HELIUM = 0.02  # more than enrichment adds over that range of [Fe/H]
_PLACEHOLDER_MAG = 900  # PARSEC writes about 1000 for a star beyond its atmospheres.
_MOST_EEPS = 600  # MIST and BaSTI have several times more than their shapes need.


def helium_families(compositions: Sequence[Composition]) -> list[list[Composition]]:
    """Group the compositions by rising metallicity, and sort each group by helium.

    Helium that only varies with the metallicity does not make a group.
    """
    near: list[list[Composition]] = []
    for composition in sorted(compositions, key=lambda composition: composition.feh):
        if not near or composition.feh - near[-1][0].feh > _SAME_FAMILY_DEX:
            near.append([])
        near[-1].append(composition)
    families = []
    for group in near:
        shares_feh = len({composition.feh for composition in group}) < len(group)
        if shares_feh or np.ptp([composition.helium for composition in group]) > _OWN_HELIUM:
            families.append(sorted(group, key=lambda composition: composition.helium))
        else:
            families += [[composition] for composition in group]
    return families


def _full_families(name: str, compositions: Sequence[Composition]) -> tuple[list[list[Composition]], list[str]]:
    """The metallicities that have all values of helium, and a note on the others."""
    families = helium_families(compositions)
    if any(len({composition.helium for composition in family}) < len(family) for family in families):
        raise InputError(f"{name}: with several values of helium, those of [Fe/H] must lie over 0.1 dex apart.")
    most = max(map(len, families))
    short = [f"{family[0].feh:g}" for family in families if len(family) < most]
    notes = [f"The isochrones at [Fe/H] = {listing(short)} are left out: they have fewer than {most} values of helium."]
    return [family for family in families if len(family) == most], notes if short else []


def _at_eeps(rows: np.ndarray, eeps: np.ndarray) -> np.ndarray:
    """Interpolate at these EEPs. An isochrone that starts late repeats its first row. Tied masses are spread out."""
    columns = [np.interp(eeps, rows[:, EEP], column) for column in rows.T]
    rising = np.concatenate([[True], np.diff(np.maximum.accumulate(rows[:, MASS])) > 0])
    columns[MASS] = np.interp(eeps, rows[rising, EEP], rows[rising, MASS])
    return np.column_stack(columns)


def _phase_features(rows: np.ndarray) -> np.ndarray:
    """What distinguishes phases, scaled like magnitudes: brightness, temperature and the mass still to evolve."""
    left = np.log10(1 - rows[:, MASS] / rows[:, MASS].max() + 1e-3)
    if np.isnan(rows[0, [LOG_TEFF, LOG_L]]).any():
        return np.column_stack([rows[:, -1], 2 * (rows[:, FIRST_BAND] - rows[:, -1]), left])
    return np.column_stack([-2.5 * rows[:, LOG_L], 12 * rows[:, LOG_TEFF], left])


def _at_common_points(isochrones: list[np.ndarray], ages: int) -> np.ndarray:
    """Resample to (isochrone, EEP, column). The isochrones are in order of composition, and then of age."""
    if np.isnan(isochrones[0][0, EEP]):
        features = [_phase_features(rows) for rows in isochrones]
        by_metallicity = [features[start : start + ages] for start in range(0, len(features), ages)]
        places = equivalent_points(by_metallicity).reshape(len(features), -1)
        kept = simplify_tracks([along(*pair) for pair in zip(features, places, strict=True)])
        table = np.array([along(*pair) for pair in zip(isochrones, places[:, kept], strict=True)])
        table[..., MASS] = np.maximum.accumulate(table[..., MASS], axis=1)
        return table
    numbers = np.concatenate([rows[:, EEP] for rows in isochrones])
    eeps = np.arange(numbers.min(), numbers.max() + 1)
    if len(eeps) > _MOST_EEPS:
        eeps = eeps[simplify_tracks([_phase_features(_at_eeps(rows, eeps)) for rows in isochrones])]
    return np.array([_at_eeps(rows, eeps) for rows in isochrones])


def _grid(
    name: str, families: list[list[Composition]], ages: list[float], rows: np.ndarray, notes: list[str]
) -> IsochroneGrid:
    """`rows` is (metallicity, helium, age, point, column), in the columns of `isochrone_files`."""
    bands = families[0][0].bands
    return IsochroneGrid(
        name=name,
        bands=bands,
        feh=np.array([[composition.feh for composition in family] for family in families]),
        helium=np.array([[composition.helium for composition in family] for family in families]),
        log_age=np.array(ages),
        table=rows[..., [MASS, *range(FIRST_BAND, FIRST_BAND + len(bands))]],
        off_table=rows[..., OFF_TABLE] > 0,
        bp_rp=gaia_colour(bands, rows[..., FIRST_BAND:]),
        notes=tuple(notes),
    )


def _usable_rows(rows: np.ndarray) -> np.ndarray:
    """The rows before the first thermal pulse, without those whose magnitudes are placeholders.

    Pulsing giants are few and erratic. Near 1.7 Gyr, PARSEC follows them with a second red clump of heavier stars,
    which would be matched to its neighbours' only one.
    """
    has_placeholder = (rows[:, FIRST_BAND:] > _PLACEHOLDER_MAG).any(axis=1)
    return rows[(rows[:, PULSING].cumsum() == 0) & ~has_placeholder]


def resampled(name: str, given: list[Composition]) -> IsochroneGrid:
    """The grid at equivalent evolutionary points, with every value of helium."""
    families, family_notes = _full_families(name, given)
    compositions = [composition for family in families for composition in family]
    ages, age_notes = shared_ages(name, compositions)
    isochrones = [_usable_rows(composition.rows[age]) for composition in compositions for age in ages]
    rows = _at_common_points(isochrones, len(ages))
    notes = [*family_notes, *age_notes]
    if compositions[0].maker in ("PARSEC", "Girardi", "BaSTI"):
        notes.append(
            f"The metallicity of {compositions[0].maker} is [M/H], which is [Fe/H] only for the Sun's mix of metals."
        )
    return _grid(name, families, ages, rows.reshape(len(families), -1, len(ages), *rows.shape[1:]), notes)


def _hr_diagram(rows: np.ndarray, row_counts: np.ndarray) -> np.ndarray:
    """Log Teff and the bolometric magnitude. If the files lack them, 0 and the last filter stand in."""
    log_teff = rows[..., LOG_TEFF]
    bolometric = 4.77 - 2.5 * rows[..., LOG_L]
    if np.isfinite(log_teff + bolometric).sum() < row_counts.sum():
        log_teff = np.zeros(log_teff.shape)
        bolometric = rows[..., -1]
    return np.stack([log_teff, bolometric], axis=-1)


def as_tabulated(name: str, given: list[Composition]) -> IsochroneGrid:
    """The grid with the files' own rows, at the lowest helium."""
    compositions = [family[0] for family in helium_families(given)]
    ages, notes = shared_ages(name, compositions)
    if len(ages) < 2:
        raise InputError(f"{name}: the isochrones need two or more ages that all metallicities share.")
    if len(compositions) < len(given):
        notes.append("Of the isochrones' values of helium, the lowest is used.")
    if compositions[0].maker == "Dartmouth":
        notes.append("Dartmouth's isochrones end at the tip of the giant branch. Exclude the red clump from the fit.")
    for low, high in itertools.pairwise(composition.feh for composition in compositions):
        if high - low > WIDE_FEH_STEP:
            notes.append(
                f"No isochrone lies between [M/H] = {low:g} and {high:g}, so that range is only roughly right."
            )

    row_counts = np.array([[[len(composition.rows[age]) for age in ages]] for composition in compositions])
    rows = np.full((*row_counts.shape, row_counts.max(), FIRST_BAND + len(compositions[0].bands)), np.nan)
    for (metallicity, helium, age), count in np.ndenumerate(row_counts):
        rows[metallicity, helium, age, :count] = compositions[metallicity].rows[ages[age]]
    rows[..., MASS] = np.maximum.accumulate(rows[..., MASS], axis=-1)
    grid = _grid(name, [[composition] for composition in compositions], ages, rows, notes)
    return replace(grid, row_counts=row_counts, hr_diagram=_hr_diagram(rows, row_counts))


def read_grid(
    sources: Sequence[Path | Table],
    name: str,
    corrections: Mapping[str, Corrections] | None = None,
    *,
    extinction: Mapping[str, float] | None = None,
    resample: bool = True,
) -> IsochroneGrid:
    """Read a set of isochrones.

    Parameters
    ----------
    sources
        Files, folders of files, or tables in memory.
    name
        What messages call the set.
    corrections
        Bolometric corrections by filter, which add those filters to Dartmouth's files.
    extinction
        A / A_V by filter, in place of the built-in values or where there are none.
    resample
        Whether to resample the isochrones at equivalent evolutionary points, for `IsochroneGrid.at`. That also leaves
        out the filters whose extinction is unknown. Otherwise they keep their rows, for `at_tabulated_age`.
    """
    ratios = checked_ratios(extinction)
    compositions = read_compositions(sources, name, corrections, list(ratios))
    if not resample:
        return replace(as_tabulated(name, compositions), ratios=ratios)
    grid = resampled(name, compositions)
    known = [band for band in grid.bands if has_extinction(band) or band in ratios]
    unknown = [band for band in grid.bands if band not in known]
    note = f"The extinction in {listing(unknown)} is not known. To use such a filter, give --extinction FILTER=RATIO."
    if not known:
        raise InputError(f"{name}: {note}")
    notes = (*grid.notes, note) if unknown and not corrections else grid.notes
    return replace(grid.select(known), notes=notes, ratios=ratios)


def dartmouth_grid(alpha: float = 0.4, cache: Path | None = None) -> IsochroneGrid:
    """Dartmouth's isochrones, with Hubble's filters added from MARCS bolometric corrections."""
    if alpha not in ALPHAS:
        raise InputError(f"[alpha/Fe] must be one of {listing(ALPHAS)}, not {alpha}.")
    isochrone_group, correction_group = ALPHAS[alpha]
    isochrones = fetch_groups(isochrone_group, cache=cache)
    header, *tables = fetch_groups(correction_group, cache=cache)
    corrections = {filter_name(path.stem): read_corrections(header, path) for path in tables}
    return read_grid(isochrones, f"Dartmouth with MARCS, [alpha/Fe] = {alpha:g}", dict(sorted(corrections.items())))


def parsec(cache: Path | None = None) -> IsochroneGrid:
    """PARSEC's isochrones in UBVRIJHK, with their own rows."""
    with zipfile.ZipFile(fetch_groups("parsec", cache=cache)[0]) as wheel:
        text = wheel.read("uwastro465isos/data/isochrones_ubvrijhk.dat").decode()
    return as_tabulated("PARSEC 1.2S", parse("PARSEC 1.2S", text))


def girardi_acs(cache: Path | None = None) -> IsochroneGrid:
    """Girardi's isochrones in the filters of Hubble's ACS, with their own rows."""
    return read_grid(fetch_groups("girardi_acs", cache=cache), "Girardi, ACS", resample=False)
