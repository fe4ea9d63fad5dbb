"""Read chains from HDF5 and netCDF files. The program that wrote one is identified by its groups and attributes."""

import json
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from starpool.io.chains.arrays import from_arrays, from_walkers, is_real, named_columns
from starpool.io.chains.chain import Chain, ReadOptions
from starpool.io.chains.nested import weigh_by_contours
from starpool.io.chains.runs import read_names
from starpool.io.errors import InputError, choose, listing
from starpool.io.numpy_files import check_array_size


def _datasets(group: Any) -> dict[str, Any]:
    """Numeric datasets, less netCDF's coordinate axes."""
    numeric = {name: item for name, item in group.items() if is_real(item)}
    return {name: item for name, item in numeric.items() if item.attrs.get("CLASS") != b"DIMENSION_SCALE"}


def _dimensions(dataset: Any) -> list[str]:
    """netCDF's name for each axis, or an empty string."""
    return [axis[0].name.rpartition("/")[2] if len(axis) else "" for axis in dataset.dims]


def _is_stacked(group: Any) -> bool:
    """Whether chains and draws are stacked into one dimension, as `arviz.extract` leaves them."""
    return "sample" in group and any("sample" in _dimensions(dataset) for dataset in _datasets(group).values())


def _variables(group: Any) -> dict[str, Any]:
    """Numeric datasets, less the coordinates that xarray lists in its attributes."""
    datasets = _datasets(group)
    stated = (item.attrs.get("coordinates", "") for item in (group, *datasets.values()))
    listed = " ".join(text.decode() if isinstance(text, bytes) else str(text) for text in stated).split()
    return {name: dataset for name, dataset in datasets.items() if name not in listed}


def _elements(name: str, values: np.ndarray) -> dict[str, np.ndarray]:
    """A column for each element of a variable with the shape (chain, draw, ...), such as `theta[0]`."""
    indices = np.ndindex(values.shape[2:])
    return {f"{name}[{','.join(map(str, index))}]" if index else name: values[:, :, *index] for index in indices}


def _arviz(path: Path, file: Any, options: ReadOptions) -> Chain:
    columns: dict[str, np.ndarray] = {}
    for name, dataset in _variables(file["posterior"]).items():
        columns |= _elements(name, np.atleast_2d(dataset[()]))
    warmup = next(iter(_datasets(file.get("warmup_posterior", {})).values()), np.empty((0, 0)))
    kind = "ArviZ netCDF" if "draw" in file["posterior"] else "bilby HDF5"
    return from_walkers(path, kind, columns, options.burn_in, int(np.prod(warmup.shape[:2])))


def _arviz_stacked(path: Path, group: Any, options: ReadOptions) -> Chain:
    """The samples may lie along any axis and in any order. The coordinate `draw` gives each one's step in its chain."""
    steps = np.arange(len(group["sample"]))
    if "draw" in group and group["draw"].shape == steps.shape:
        steps = np.unique(group["draw"][()], return_inverse=True)[1]
    kept = steps >= options.burn_in
    columns: dict[str, np.ndarray] = {}
    for name, dataset in _variables(group).items():
        dimensions = _dimensions(dataset)
        if "sample" in dimensions and name not in ("chain", "draw"):
            values = np.moveaxis(dataset[()], dimensions.index("sample"), 0)
            columns |= _elements(name, values[None, kept])
    return from_walkers(path, "ArviZ netCDF", columns, 0, marked=int(np.sum(~kept)))


def _pycbc(path: Path, file: Any, options: ReadOptions) -> Chain:
    """A posterior file is flat. A sampler's own has (temperature,) walker and step, and says where burn-in ends."""
    datasets = _datasets(file["samples"])
    columns = {}
    for name, item in datasets.items():
        coldest = item[0] if item.ndim == 3 else item[()]
        columns[name] = np.atleast_2d(coldest)
    marked = 0
    info = file.get("sampler_info")
    if info is not None and any(item.ndim > 1 for item in datasets.values()):
        ends = info.get("burn_in_iteration")
        last = np.max(info.attrs.get("burn_in_iteration", 0) if ends is None else ends[()])
        if last < 0:
            raise InputError(f"{path} says that its sampler has not burned in. Run it for longer.")
        marked = int(np.ceil(last / file.attrs.get("thinned_by", 1)))
    return from_walkers(path, "PyCBC", columns, marked + options.burn_in)


def _labelled(path: Path, file: Any, labels: list[str], label: str | None, what: str) -> Any:
    """The group that `--label` names, or the only one."""
    if not label and len(labels) > 1:
        raise InputError(f"{path} contains several {what}: {listing(labels)}. Choose one with --label.")
    return file[choose(label or labels[0], labels, f"label in {path}:")]


def _pesummary(path: Path, file: Any, labels: list[str], options: ReadOptions) -> Chain:
    samples = _labelled(path, file, labels, options.label, "analyses")["posterior_samples"]
    if hasattr(samples, "dtype"):
        columns = named_columns(path, samples[()], options)
    else:
        columns = dict(
            zip(map(bytes.decode, samples["parameter_names"]), samples["samples"][()].T[:, None], strict=True)
        )
    return from_walkers(path, "PESummary", columns, options.burn_in)


def _with_names(path: Path, array: np.ndarray, stated: Any, options: ReadOptions) -> dict[str, np.ndarray]:
    names = [name.decode() if isinstance(name, bytes) else str(name) for name in stated]
    return named_columns(path, array, replace(options, names=names or options.names))


def _orbitize(path: Path, file: Any, options: ReadOptions) -> Chain:
    """OFTI's samples are independent. MCMC's are stored flat, with no record of where a walker begins."""
    if options.burn_in and file.attrs["sampler_name"] == "MCMC":
        raise InputError(f"{path} does not mark its walkers, so --burn-in cannot apply. Use orbitize!'s chop_chains.")
    stated = file["col_names"][()] if "col_names" in file else file.attrs.get("parameter_labels", ())
    return from_walkers(path, "orbitize!", _with_names(path, file["post"][()], stated, options), 0)


def _prospector(path: Path, group: Any, options: ReadOptions) -> Chain:
    """Version 1 has a plain array, by walker and step if it is emcee's. Version 2 has a flat one with named fields."""
    samples = group["chain"][()]
    if samples.ndim == 3:
        samples = samples.swapaxes(0, 1)
    try:
        stated = json.loads(group.attrs.get("theta_labels", "[]"))
    except (TypeError, ValueError):  # A pickle, which is never loaded.
        stated = []
    columns = _with_names(path, samples, stated, options)
    if "weights" in group:
        return from_walkers(path, "Prospector", columns | {"weights": group["weights"][()][None]}, 0)
    walkers = len(group["acceptance"]) if samples.ndim == 1 and "acceptance" in group else 0
    if walkers and len(samples) % walkers == 0:
        columns = {name: values.reshape(-1, walkers).T for name, values in columns.items()}
    return from_walkers(path, "Prospector (emcee)", columns, options.burn_in)


def _nautilus(path: Path, group: Any, options: ReadOptions) -> Chain:
    """A checkpoint has each shell's volume, and its points in the unit cube: the prior's transform is not stored."""
    state = group.attrs
    if not state["explored"]:
        raise InputError(f"{path} says that nautilus has not finished exploring. Run it for longer.")
    counts = state["shell_n"]
    starts = state["shell_end_exp"] if state["_discard_exploration"] else np.zeros_like(counts)

    def joined(kind: str) -> np.ndarray:
        return np.concatenate([group[f"{kind}_{shell}"][start:] for shell, start in enumerate(starts)])

    logs = joined("log_l") + np.repeat(state["shell_log_v"] - np.log(counts.clip(1)), counts)
    in_cube = named_columns(path, joined("points"), options)
    has_named_blobs = "blobs_0" in group and group["blobs_0"].dtype.names
    blobs = named_columns(path, joined("blobs"), options) if has_named_blobs else {}
    chain = from_walkers(path, "nautilus", in_cube | blobs, 0)
    return replace(chain, weights=np.exp(logs - logs.max()), in_unit_cube=frozenset(in_cube) - set(blobs))


def _ultranest(path: Path, points: np.ndarray, options: ReadOptions) -> Chain:
    """A row has the birth contour, the log likelihood, a quality, the unit cube's point and then the parameters."""
    record = path.resolve().parents[1] / "info/results.json"
    names = options.names or (read_names(record) if record.is_file() else [])
    sampled = points.shape[1] - 3 - len(names)
    cube = points[:, 3 : 3 + sampled]
    if not 0 < sampled <= len(names) or not ((cube >= 0) & (cube <= 1)).all():
        raise InputError(
            f"{path} is UltraNest's, which keeps its parameters' names in {record}. Without that file, give them all "
            "with --names, the derived ones too."
        )
    columns = _with_names(path, points[:, 3 + sampled :], names, options)
    return weigh_by_contours(from_walkers(path, "UltraNest", columns, 0), points[:, 1], points[:, 0])


def _emcee(path: Path, file: Any, runs: list[str], options: ReadOptions) -> Chain:
    group = _labelled(path, file, runs, options.label, "emcee runs")
    # The array is allocated ahead, so an unfinished run ends in zeros.
    stored = group["chain"]
    steps = int(group.attrs["iteration"])
    check_array_size(path, [((steps, *stored.shape[1:]), stored.dtype)])
    return from_walkers(path, "emcee", named_columns(path, stored[:steps], options), options.burn_in)


def _check_declared_size(path: Path, file: Any) -> None:
    """A small file can declare huge datasets, if they are compressed or were never written."""
    items: list[Any] = []
    file.visititems(lambda _, item: items.append(item))
    check_array_size(path, [(item.shape, item.dtype) for item in items if getattr(item, "shape", None)])


def chain_from_hdf5(path: Path, file: Any, options: ReadOptions) -> Chain:
    groups = {name: item for name, item in file.items() if hasattr(item, "items")}
    if runs := [name for name, group in groups.items() if "chain" in group and "iteration" in group.attrs]:
        return _emcee(path, file, runs, options)
    _check_declared_size(path, file)
    arrays = _datasets(file)
    if "post" in arrays and "sampler_name" in file.attrs:
        return _orbitize(path, file, options)
    if "chain" in groups.get("sampling", ()) and "iteration" not in groups["sampling"].attrs:
        return _prospector(path, groups["sampling"], options)
    if "points_0" in groups.get("sampler", ()):
        return _nautilus(path, groups["sampler"], options)
    if list(arrays) == ["points"] and "ncalls" in file.attrs:
        return _ultranest(path, arrays["points"][()], options)
    if labels := [name for name, group in groups.items() if "posterior_samples" in group]:
        return _pesummary(path, file, labels, options)
    if _is_stacked(posterior := groups.get("posterior", file)):
        return _arviz_stacked(path, posterior, options)
    if "posterior" in groups:
        return _arviz(path, file, options)
    if "samples" in groups:
        return _pycbc(path, file, options)
    if arrays:
        return from_arrays(path, "HDF5", arrays, options)
    raise InputError(
        f"{path} is HDF5, but not from emcee, ArviZ, bilby, PyCBC, PESummary, orbitize!, Prospector, nautilus or "
        f"UltraNest. It contains: {listing(file)}."
    )
