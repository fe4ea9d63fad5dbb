"""What the result of every command can do, and the one writer of results."""

import html
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np
import pandas as pd

from starpool import __version__
from starpool.io.atomic import PathLike
from starpool.io.csv_files import write_csv
from starpool.io.errors import choose
from starpool.io.outputs import OutputFolder

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Drawings = Mapping[str, Callable[[], "Figure"]]
_ROWS_SHOWN = 20


@dataclass(frozen=True)
class RunRecord:
    """The content of `run.json`, besides the notes and the warnings."""

    settings: Mapping[str, Any]  # the options, under the function's names for them
    seed: int
    inputs: Mapping[str, str]  # the checksum of each file that was read
    more: Mapping[str, Any] = field(default_factory=dict)  # the command's own keys
    paths: Sequence[Path] = ()  # of all inputs, which saving must not replace


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result:
    """A fit's tables, figures and warnings.

    Attributes
    ----------
    notes : list of str
        What was read, and what was assumed.
    warnings : list of str
        When not to trust the result. They are not raised, so read them.
    """

    notes: list[str]
    warnings: list[str]
    _run: RunRecord

    _COMMAND: ClassVar[str]
    # Every file that the command can write. Saving removes those of its earlier run, so that two runs never mix.
    _OUTPUTS: ClassVar[tuple[str, ...]]
    _DIGITS: ClassVar[int | None] = 9

    @classmethod
    def _folder(cls, folder: PathLike, inputs: Sequence[Path], tolerated: Sequence[str] = ()) -> OutputFolder:
        return OutputFolder(Path(folder), cls._COMMAND, cls._OUTPUTS, inputs, tolerated)

    def _tolerated(self) -> Sequence[str]:
        """See `OutputFolder.tolerated`."""
        return ()

    def _tables(self) -> Mapping[str, pd.DataFrame | None]:
        """By file name, less `.csv`. The first is the main one, and None is not written."""
        names = [file.removesuffix(".csv") for file in self._OUTPUTS if file.endswith(".csv")]
        return {name: getattr(self, name) for name in names}

    def _figures(self) -> Drawings:
        """By file name, less `.png`. The first is the main one."""
        raise NotImplementedError

    def _write_others(self, folder: Path) -> None:
        """Write any file that is neither a table nor a figure."""

    def _headline(self) -> pd.DataFrame:
        """The table that a notebook shows."""
        return next(frame for frame in self._tables().values() if frame is not None)

    def plot(self, name: str | None = None) -> "Figure":
        """Draw a figure of the result.

        Parameters
        ----------
        name : str, optional
            The figure's file name in a saved result, less `.png`. By default, the main figure.

        Returns
        -------
        matplotlib.figure.Figure
        """
        figures = self._figures()
        return figures[choose(name or next(iter(figures), ""), figures, "figure")]()

    def save(self, folder: PathLike) -> None:
        """Write the files that the command writes, all together or not at all.

        Parameters
        ----------
        folder : str or path
            It is made if need be. An earlier result of the same command in it is replaced.

        Raises
        ------
        InputError
            If that would replace an input or a file that this command did not write, or if the folder is in use.
        """
        from starpool.plotting.style import save

        run = self._run
        record = {
            "version": __version__,
            "command": self._COMMAND,
            "settings": dict(run.settings),
            "seed": run.seed,
            "inputs": dict(run.inputs),
            "notes": self.notes,
            "warnings": self.warnings,
            **run.more,
        }
        with self._folder(folder, [*run.paths, *map(Path, run.inputs)], self._tolerated()).staged(record) as stage:
            for name, frame in self._tables().items():
                if frame is not None:
                    write_csv(stage / f"{name}.csv", frame, digits=self._DIGITS)
            for name, draw in self._figures().items():
                save(draw(), stage / f"{name}.png")
            self._write_others(stage)

    def __repr__(self) -> str:
        table = self._headline().to_string(index=False, max_rows=_ROWS_SHOWN)
        return "\n".join([table, *self.notes, *(f"Warning: {text}" for text in self.warnings)])

    def _repr_html_(self) -> str:
        table = self._headline().to_html(index=False, max_rows=_ROWS_SHOWN, na_rep="", float_format="{:.4g}".format)
        warnings = "".join(f"<p><strong>Warning:</strong> {html.escape(text)}</p>" for text in self.warnings)
        notes = "".join(f"<li>{html.escape(text)}</li>" for text in self.notes)
        title = f"<p><strong>{type(self).__name__}</strong></p>"
        return f"<div>{title}{table}{warnings}<details><summary>Notes</summary><ul>{notes}</ul></details></div>"


def draws_table(draws: Mapping[str, np.ndarray]) -> pd.DataFrame:
    """A row for each draw, from arrays (chain, draw)."""
    shape = next(iter(draws.values())).shape
    chain, draw = np.indices(shape).reshape(2, -1) + 1
    return pd.DataFrame({"chain": chain, "draw": draw, **{name: values.ravel() for name, values in draws.items()}})
