"""From the arguments of `fit_sfh` to a galaxy that is ready to fit."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from starpool.api.inputs import as_table, checksums, is_path
from starpool.io.errors import InputError, listing
from starpool.io.options import TableLike, recorded
from starpool.io.sources.files import sources_of
from starpool.io.tables.cells import is_number
from starpool.io.tables.roles import ColumnChoices
from starpool.sfh.cameras import is_shared, passband_note, possible_passbands
from starpool.sfh.files import read_fakes, read_magnitudes
from starpool.sfh.galaxy import Galaxy
from starpool.sfh.match import ParameterFile, ages_within, mh_within, read_parameters
from starpool.sfh.options import SFHOptions
from starpool.sfh.response import AnalyticErrors, ErrorModel
from starpool.sfh.settings import Settings
from starpool.sfh.summary import Warnings
from starpool.stellar.corrected import SETS, camera_note, corrected_grid
from starpool.stellar.extinction import checked_ratios, filter_name
from starpool.stellar.grid import IsochroneGrid
from starpool.stellar.isochrones import girardi_acs, read_grid

_ALIASES = {"gaia": "parsec"}
# Fitted errors beyond these, in mag, are near the limits of their search.
_MOST_FLOOR = 0.2
_MOST_NOISE = 0.55
_MOST_DEPTH_CHANGE = 1.9
_STRAGGLERS = 0.05  # the share that fits Crater best


@dataclass
class Report:
    """What a fit says besides its tables. Each step adds to it."""

    notes: list[str]
    warnings: Warnings = field(default_factory=dict)
    foreground: TableLike = "flat"  # the one that is used
    inputs: dict[str, str] = field(default_factory=dict)  # the checksum of each file
    headings: list[str] = field(default_factory=list)  # of the tables' columns
    facts: dict[str, Any] = field(default_factory=dict)  # the command's own keys of run.json


def _choose_foreground(options: SFHOptions, control_field: Path | None, report: Report) -> None:
    """It defaults to the parameter file's control field, or else to flat."""
    if options.foreground is not None:
        report.foreground = options.foreground
    elif control_field and control_field.is_file():
        report.foreground = control_field
        report.notes.append(
            f"The control field is {control_field}, as {options.param} says. --foreground flat leaves it out."
        )
    elif control_field:
        report.warnings["control field missing"] = (
            f"{options.param} names the control field {control_field.name}, which is not beside it. A flat foreground "
            "is used instead, so field stars may be fitted as members. Give the file with --foreground."
        )


def _gather_settings(options: SFHOptions, from_file: Mapping[str, Any]) -> Settings:
    """Options that are given override MATCH's parameter file."""
    values = {one.name: getattr(options, one.name, None) for one in fields(Settings)}
    given = {
        name: tuple(value) if isinstance(value, list) else value for name, value in values.items() if value is not None
    }
    if options.filters is not None:
        given["filters"] = tuple(map(filter_name, options.filters))
    chosen: dict[str, Any] = {**from_file, **given}
    if options.metallicity == "single":
        chosen["stragglers"] = _STRAGGLERS
    missing = [f"--{name.replace('_', '-')}" for name in ("filters", "distance_modulus") if name not in chosen]
    if missing:
        raise InputError(
            f"Give {' and '.join(missing)}, as in --filters F606W,F814W --distance-modulus 20.6,21,0.05, "
            "or MATCH's parameter file with --param."
        )
    _refuse_conflicts(options)
    return Settings(**chosen)


def _refuse_conflicts(options: SFHOptions) -> None:
    if (options.fake is None) == (options.depth is None):
        raise InputError("Give either artificial stars with --fake, or --depth for analytic errors.")
    if options.metallicity == "single" and options.pool_distances:
        raise InputError("--pool-distances applies to histories, not to --metallicity single.")
    has_no_effect = {
        "--mh": options.mh is not None and is_number(str(options.metallicity)),
        "--systematic-sd": options.systematic_sd is not None and not options.systematics,
        "--zero-point-sd": options.zero_point_sd is not None and not options.systematics,
        "--flip-residuals": options.flip_residuals and options.fake is None,
    }
    for option, is_idle in has_no_effect.items():
        if is_idle:
            raise InputError(f"{option} has no effect with these other options. Drop it.")


def _read_tables(
    options: SFHOptions, filters: tuple[str, ...], report: Report
) -> tuple[np.ndarray, ErrorModel, str | np.ndarray]:
    """The stars, their errors and the foreground, as `Galaxy` takes them."""
    choices = ColumnChoices(options)

    def read(reader: Callable[..., tuple[Any, list[str]]], given: TableLike, label: str, **more: bool) -> Any:
        table = choices.apply(as_table(given, encoding=options.encoding, label=label))
        content, notes = reader(table, filters, **more)
        report.notes += notes
        # A column that --column renames may have its filter in one name and its camera in the other.
        report.headings += [" = ".join(dict.fromkeys([name, table.heading(name)])) for name in table.columns]
        return content

    stars = read(read_magnitudes, options.photometry, "the photometry")
    if options.depth is None:
        errors = read(read_fakes, options.fake, "the table of artificial stars", flip=options.flip_residuals)
    else:
        errors = AnalyticErrors(options.depth, is_fitted=True)
    foreground = report.foreground
    if not (isinstance(foreground, str) and foreground in ("flat", "none")):
        foreground = read(read_magnitudes, foreground, "the control field")
    choices.check()
    control_field = None if isinstance(foreground, str) else report.foreground
    report.inputs = checksums(options.photometry, options.fake, options.param, control_field)
    return stars, errors, foreground


def _checksums_of(*groups: str) -> dict[str, str]:
    return {source.path: source.sha256 for source in sources_of(*groups)}


def _load_isochrones(options: SFHOptions, filters: tuple[str, ...]) -> tuple[list[IsochroneGrid], dict[str, str], bool]:
    """The sets of isochrones, the checksums of their files, and whether they are built in."""
    extinction = checked_ratios(options.extinction)
    if unused := [band for band in extinction if band not in filters]:
        raise InputError(f"--extinction names {unused[0]}, but the filters are {listing(filters)}.")
    given = [] if options.isochrones is None else options.isochrones
    if not isinstance(given, list | tuple):
        given = [given]
    names = [_ALIASES.get(one, one) for one in given if isinstance(one, str)]
    if len(given) == 1 and names == ["girardi"]:
        return [girardi_acs().with_extinction(extinction)], _checksums_of("girardi_acs"), True
    if len(names) == len(given) and set(names) <= set(SETS):
        keys = [key for key in SETS if key in names or not names]
        notes = tuple(filter(None, [camera_note([band for band in filters if not is_shared(band)])]))
        sets = [replace(corrected_grid(key, filters), notes=notes).with_extinction(extinction) for key in keys]
        return sets, _checksums_of(*(group for key in keys for group in SETS[key].groups)), True
    tables = [Path(one) if is_path(one) else as_table(one, label="the table of isochrones") for one in given]
    name = listing([recorded(one) for one in given])
    return [read_grid(tables, name, extinction=extinction, resample=False)], checksums(*given), False


def _clip_to_isochrones(settings: Settings, options: SFHOptions, isochrones: IsochroneGrid, report: Report) -> Settings:
    """Clip a parameter file's ranges, which suit MATCH's isochrones, to these. The user's own options are kept."""
    if options.ages is None and settings.ages:
        ages, notes = ages_within(settings.ages, isochrones)
        settings = replace(settings, ages=ages)
        report.notes += notes
    if options.mh is None and settings.mh and not is_number(settings.metallicity):
        mh, notes = mh_within(settings.mh, isochrones)
        settings = replace(settings, mh=mh)
        report.notes += notes
    return settings


def _fit_errors(galaxy: Galaxy, errors: AnalyticErrors, report: Report) -> None:
    """Without artificial stars, the depth is only a guess and the errors are unknown."""
    depth, floor, noise, _ = galaxy.fit_errors(errors)
    note = (
        f"With no artificial stars, the errors are fitted: {floor:.3f} mag for bright stars, and {noise:.2f} mag at "
        f"50% completeness, which is at {depth[0]:.2f} and {depth[1]:.2f} mag."
    )
    if floor > _MOST_FLOOR or noise > _MOST_NOISE or errors.depth[0] - depth[0] > _MOST_DEPTH_CHANGE:
        raise InputError(
            f"{note} Such errors hide a model that does not fit. Check --depth, the distance and the filters; give a "
            "control field with --foreground; or give artificial stars with --fake."
        )
    report.facts["fitted_errors"] = {"depth": depth, "bright_error": floor, "error_at_depth": noise}
    report.notes.append(note)


def load_galaxy(options: SFHOptions) -> tuple[Galaxy, Report]:
    """Read the settings, the tables and the isochrones, and build the templates."""
    file = ParameterFile({}, [], None, [])
    if options.param is not None:
        file = read_parameters(Path(options.param), options.encoding)
    report = Report(file.notes)
    _choose_foreground(options, file.control_field, report)
    settings = _gather_settings(options, file.settings)
    stars, errors, foreground = _read_tables(options, settings.filters, report)
    sets, report.facts["models"], is_built_in = _load_isochrones(options, settings.filters)
    in_files = [*file.filter_names, *report.headings]
    if is_built_in and (passbands := possible_passbands(settings.filters, options.filters or (), in_files)):
        settings = replace(settings, passbands=passbands)
        report.notes.append(passband_note(passbands, has_systematics=options.systematics > 0))
    settings = _clip_to_isochrones(settings, options, sets[0], report)
    galaxy = Galaxy(stars, errors, sets, settings, foreground)

    fitted = int(galaxy.counts.sum())
    lacking = int(np.isnan(stars).any(axis=1).sum())
    outside = len(stars) - fitted - lacking
    report.facts["stars"] = {"fitted": fitted, "outside": outside, "lacking_a_magnitude": lacking}
    report.notes += [
        f"Isochrones: {listing([one.name for one in sets])}. Diagram: {galaxy.diagram}.",
        *sets[0].notes,
        f"{fitted:,} stars are in the diagram, {outside:,} are outside it, and {lacking:,} lack a magnitude.",
    ]
    if galaxy.untested:
        message = f"{galaxy.untested:,} stars lie far from every artificial star."
        report.warnings["beyond the artificial stars"] = message
    if isinstance(errors, AnalyticErrors):
        _fit_errors(galaxy, errors, report)
    return galaxy, report
