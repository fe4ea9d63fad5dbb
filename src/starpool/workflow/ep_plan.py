"""The input files of each job of expectation propagation (EP), for a user's own model."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

from starpool.io.errors import InputError
from starpool.io.stored.store import load_record
from starpool.workflow.planning import Run

DATA = "results/ep/rounds/data.h5"
_PROJECT_KEYS = ("model", "data", "group", "shared")
Inputs = dict[str, str | list[str]]


def state_file(round_: int | str) -> str:
    return f"results/ep/rounds/{round_}/state.h5"


def update_file(round_: int | str, site: int | str) -> str:
    return f"results/ep/rounds/{round_}/site{site}.h5"


@dataclass(frozen=True)
class EPJobs:
    run: Run

    @property
    def _settings(self) -> Any:
        return self.run.config["ep"]

    @property
    def params(self) -> dict[str, dict[str, object]]:
        """The config's `ep` section, split into the steps' arguments `project` and `plan`."""
        project = {key: self._settings[key] for key in _PROJECT_KEYS}
        plan = {key: value for key, value in self._settings.items() if key not in _PROJECT_KEYS}
        return {"project": project, "plan": plan | {"seed": self.run.config["seed"]}}

    @property
    def given(self) -> list[str]:
        """The user's model file and data table, if the config names them."""
        model_file, _, _ = (self._settings["model"] or "").rpartition(":")
        return [path for path in (model_file, self._settings["data"]) if path]

    def check(self) -> None:
        """If EP is asked for, refuse a config that cannot run."""
        if not any(target == "ep" or target.startswith("results/ep/") for target in self.run.targets):
            return
        if len(self.given) < 2 or not self._settings["shared"]:
            raise InputError("Set ep.model (as file.py:function), ep.data and ep.shared in the config. See docs/ep.md.")
        missing = [path for path in self.given if not Path(path).is_file()]
        if missing:
            raise InputError(f"{missing[0]}, named in the config's ep section, does not exist. Check the path.")

    def _updates(self, round_: int) -> list[str]:
        return [update_file(round_, site) for site in range(self._settings["sites"])]

    def site_inputs(self, wildcards: Any) -> Inputs:
        round_ = int(wildcards.round)
        site = int(wildcards.site)
        serial = self._settings["updates"] == "serial"
        return {
            "state": state_file(round_ - 1),
            "last": [update_file(round_ - 1, site)] if round_ > 1 else [],
            "earlier": self._updates(round_)[:site] if serial else [],
            "data": DATA,
        }

    def combine_inputs(self, wildcards: Any) -> Inputs:
        round_ = int(wildcards.round)
        return {"previous": state_file(round_ - 1), "updates": self._updates(round_)}

    def result_inputs(self, checkpoint: Any) -> Inputs:
        """The last round's files. Querying a round's `checkpoint` makes Snakemake run it, so only needed rounds run."""
        round_ = 1
        while not load_record(checkpoint.get(round=round_).output.progress__, "ep progress")["finished"]:
            round_ += 1
        return {"state": state_file(round_), "updates": self._updates(round_), "data": DATA, "given": self.given}
