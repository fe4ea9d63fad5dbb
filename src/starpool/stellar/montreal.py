"""The `montreal` preset, from the tables that WDPhotTools ships.

Bedard et al. (2020) cooling tracks, the Montreal atmospheres of 2021 and MIST 1.2 lifetimes (Choi et al. 2016).
The atmospheres are tabulated in (Teff, log g). Each track's own gravity and radius carry them over to (Teff, mass),
by splines, onto a grid fine enough for linear interpolation.
"""

import itertools
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.interpolate import CubicSpline, PchipInterpolator

from starpool.io.paths import package_folder, sha256
from starpool.stellar.bands import BANDS, COLOURS, SDSS_MINUS_AB
from starpool.stellar.cooling import CoolingGrid, Track, assemble_grid
from starpool.stellar.interpolate import extrapolating
from starpool.stellar.models import Models
from starpool.stellar.progenitors import Lifetimes

# The hydrogen layer under a hydrogen atmosphere: 1e-4 or 1e-10 of the mass. Helium atmospheres are always thin.
ENVELOPES = ("thick", "thin")
# The constants behind the tables' bolometric magnitudes, in cgs.
_SOLAR_BOLOMETRIC = 4.75
_SOLAR_LUMINOSITY = 3.828e33
_STEFAN_BOLTZMANN = 5.670374e-5
# Where (log g, Teff, R_V) = (8, 10,000 K, 3.1) is in WDPhotTools' extinction tables.
_TYPICAL_STAR = (6, 20, 2)
_EXTINCTION_SHAPE = (13, 82, 7)
# The tracks end here. Beyond, they drop so fast that extrapolated magnitudes can mimic any star.
_COOLEST_TEFF = 1500.0


def read_sequence(path: Path) -> np.ndarray:
    """Rows of Teff, log g, radius and age. A model takes three lines of the file."""
    return np.loadtxt(path.read_text().splitlines()[5::3], usecols=(1, 2, 3, 4))


def ever_cooler(teff: np.ndarray) -> np.ndarray:
    """The rows of a track that are cooler than all earlier ones, so that Teff is monotonic."""
    coolest_before = np.minimum.accumulate(np.r_[np.inf, teff[:-1]])
    return np.flatnonzero(teff < coolest_before)


def _magnitudes_less_bolometric(table: np.ndarray, log_teff: np.ndarray) -> np.ndarray:
    """Shape (log g, Teff, band). These do not depend on the radius."""
    colours = table[:, :, [band.montreal_column for band in BANDS.values()]] - table[:, :, 3:4]
    return PchipInterpolator(np.log10(table[0, :, 0]), colours, axis=1)(log_teff)


def _between(lighter: Track, heavier: Track, fraction: float) -> Track:
    """Interpolate the age at fixed Teff. Teff at fixed age fails once the heavier star's last fast drop begins."""
    log_teff = lighter.log_teff[lighter.log_teff <= heavier.log_teff[0]]
    ages = [extrapolating(-track.log_teff, track.log_age, -log_teff) for track in (lighter, heavier)]
    mass = lighter.wd_mass + fraction * (heavier.wd_mass - lighter.wd_mass)
    return Track(mass, ages[0] + fraction * (ages[1] - ages[0]), log_teff)


@dataclass(frozen=True)
class _Atmospheres:
    log_g: np.ndarray
    log_teff: np.ndarray  # the table's nodes, and one between each two
    colours: np.ndarray  # (log g, Teff, band): magnitudes less the bolometric one
    basis: CubicSpline  # the weight of each tabulated log g, at any other


@dataclass(frozen=True)
class _Sequence:
    """A star of one mass as it cools."""

    track: Track
    magnitudes: np.ndarray  # (Teff, band)
    log_teff_limits: tuple[float, float]  # between which nothing is extrapolated


def _read_atmospheres(path: Path) -> _Atmospheres:
    table = np.loadtxt(path, skiprows=2)
    log_g = np.unique(table[:, 1])
    table = table.reshape(len(log_g), -1, table.shape[1])
    coarse = np.log10(table[0, :, 0])
    half_steps = np.arange(0, len(coarse) - 0.9, 0.5)
    log_teff = np.interp(half_steps, np.arange(len(coarse)), coarse)
    basis = CubicSpline(log_g, np.eye(len(log_g)), bc_type="natural")
    return _Atmospheres(log_g, log_teff, _magnitudes_less_bolometric(table, log_teff), basis)


def mass_of_sequence(sequence_file: Path) -> float:
    """The mass in a track's file name: seq_060_thick.txt is for 0.6 solar masses."""
    return int(sequence_file.name[4:7]) / 100


def _sequence(path: Path, atmospheres: _Atmospheres, offsets: np.ndarray) -> _Sequence:
    teff, log_g, radius_cm, age_years = read_sequence(path).T
    cooling = ever_cooler(teff)
    dated = cooling[age_years[cooling] > 0]
    track = Track(mass_of_sequence(path), np.log10(age_years[dated]), np.log10(teff[dated]))

    nodes = atmospheres.log_teff
    rising = cooling[::-1]
    gravity = np.interp(nodes, np.log10(teff[rising]), log_g[rising])
    log_radius = np.interp(nodes, np.log10(teff[rising]), np.log10(radius_cm)[rising])
    inside = np.clip(gravity, atmospheres.log_g[0], atmospheres.log_g[-1])
    weights = atmospheres.basis(inside) + atmospheres.basis(inside, 1) * (gravity - inside)[:, None]
    log_luminosity = np.log10(4 * np.pi * _STEFAN_BOLTZMANN / _SOLAR_LUMINOSITY) + 2 * log_radius + 4 * nodes
    bolometric = _SOLAR_BOLOMETRIC - 2.5 * log_luminosity
    magnitudes = np.einsum("tg,gtb->tb", weights, atmospheres.colours) + bolometric[:, None] + offsets
    covered = nodes[(np.abs(gravity - inside) < 0.05) & (nodes <= np.log10(teff.max()))]
    return _Sequence(track, magnitudes, (covered.min(initial=np.inf), covered.max(initial=-np.inf)))


def _with_colours(by_band: np.ndarray) -> np.ndarray:
    """Append each of COLOURS to the last axis, which has a value for each of BANDS."""
    names = list(BANDS)
    blue, red = ([names.index(band) for band in side] for side in zip(*COLOURS.values(), strict=True))
    return np.concatenate([by_band, by_band[..., blue] - by_band[..., red]], axis=-1)


def _grid(table_file: Path, sequence_files: list[Path], offsets: np.ndarray) -> CoolingGrid:
    atmospheres = _read_atmospheres(table_file)
    sequences = [_sequence(path, atmospheres, offsets) for path in sequence_files]
    tracks = [sequence.track for sequence in sequences]
    by_mass = PchipInterpolator([track.wd_mass for track in tracks], [sequence.magnitudes for sequence in sequences])

    # The radius curves too fast with mass for straight lines between tracks 0.05 solar masses apart.
    tracks += [_between(*pair, fraction) for pair in itertools.pairwise(tracks) for fraction in (0.25, 0.5, 0.75)]
    masses = np.sort([track.wd_mass for track in tracks])
    # A new track is covered where both its neighbours are.
    limits = np.array([sequence.log_teff_limits for sequence in sequences])
    lighter = limits[np.arange(len(masses)) // 4]
    heavier = limits[(np.arange(len(masses)) + 3) // 4]
    shared = np.column_stack([np.maximum(lighter[:, 0], heavier[:, 0]), np.minimum(lighter[:, 1], heavier[:, 1])])
    grid = assemble_grid(tracks, masses, atmospheres.log_teff, shared, _with_colours(by_mass(masses)))
    return grid._replace(coolest_log_teff=float(np.log10(_COOLEST_TEFF)))


def _feh_of(lifetime_file: Path) -> float:
    """MISTv1p2Fem025.csv is for -0.25."""
    return float(lifetime_file.stem.split("Fe")[1].replace("m", "-")) / 100


def _lifetimes(files: list[Path]) -> Lifetimes:
    tables = {_feh_of(path): np.loadtxt(path, delimiter=",") for path in sorted(files, key=_feh_of)}
    masses = tables[0.0][:, 0]
    masses = masses[masses >= 0.7]  # Some lighter tracks stop early, and all outlive the universe.
    log_years = [extrapolating(table[:, 0], np.log10(table[:, 1]), masses) for table in tables.values()]
    return Lifetimes(np.array(list(tables)), np.tile(masses, (len(tables), 1)), np.array(log_years))


def montreal_models(*, envelope: str = "thick", sdss_is_ab: bool = False) -> Models:
    """Read the preset's tables. `sdss_is_ab` says that the SDSS magnitudes to be fitted are already corrected to AB."""
    root = package_folder("WDPhotTools")
    tables = {"H": root / "wd_photometry/Table_DA_13012021.txt", "He": root / "wd_photometry/Table_DB_13012021.txt"}
    layers = {"H": envelope, "He": "thin"}
    sequences = {name: sorted(root.glob(f"wd_cooling/bedard20/seq_*_{layer}.txt")) for name, layer in layers.items()}
    lifetime_files = sorted(root.glob("ms_lifetime/MISTv1p2Fe*.csv"))
    dust_files = [root / f"extinction/{band.extinction_table}.csv" for band in BANDS.values()]
    dust = np.array([np.loadtxt(path, delimiter=",").reshape(_EXTINCTION_SHAPE)[_TYPICAL_STAR] for path in dust_files])
    offsets = np.array([0.0 if sdss_is_ab else SDSS_MINUS_AB.get(band, 0.0) for band in BANDS])
    used = [*tables.values(), *sequences["H"], *sequences["He"], *lifetime_files, *dust_files]
    return Models(
        name="montreal",
        bands=(*BANDS, *COLOURS),
        extinction=_with_colours(dust / dust[list(BANDS).index("V")]),
        grids={name: _grid(tables[name], sequences[name], offsets) for name in tables},
        lifetimes=_lifetimes(lifetime_files),
        min_age_gyr=0.04,
        checksums={f"WDPhotTools/{path.relative_to(root).as_posix()}": sha256(path) for path in used},
    )
