"""Which files and settings each job of Chapter 2 gets."""

from dataclasses import dataclass
from typing import Any

from starpool.io.errors import InputError
from starpool.papers.sahai2018.plan import EP_MODELS, FITS, STUDY
from starpool.workflow.planning import Run, supply

Inputs = dict[str, str | list[str]]


def model_shown(wildcards: Any) -> str:
    """Figures 2.4 to 2.11 come in pairs, a pair for each model."""
    return EP_MODELS[(int(wildcards.number) - 4) // 2]


@dataclass(frozen=True)
class Chapter:
    run: Run

    def design(self, model: str) -> dict[str, Any]:
        """A step receives this as a `Design`."""
        return self.run.design(STUDY, "ep", model)

    def paper_sizes(self) -> dict[str, object]:
        """Each model's settings at the thesis's size, whatever the size of this run."""
        settings = self.run.config[STUDY]
        return {model: settings[model] | settings["paper_size"].get(model, {}) for model in EP_MODELS}

    def check(self) -> None:
        """The ledger quotes times for one number of sites, which must be among those that are run."""
        for model in EP_MODELS:
            design = self.design(model)
            if design["quoted_sites"] not in design["sites"]:
                raise InputError(
                    f"The config key sahai2018.{model}.sites must include the value of sahai2018.ep.quoted_sites."
                )

    def data(self, model: str) -> Inputs:
        """Only the ultraviolet model has data from outside."""
        return {"galex": supply(STUDY, "galex")} if model == "ultraviolet" else {}

    def experiments(self, model: str) -> Inputs:
        """A model's fits, full NUTS first, and its data."""
        design = self.design(model)
        counts = [str(sites) for sites in sorted({1, *design["sites"]})]
        # Small fits cost less than starting a job does. The thesis's take hours, and so run side by side.
        jobs = counts if self.run.config["size"] == "paper" else ["-".join(counts)]
        return {"fits": [f"{FITS}/ep_{model}_{sites}.h5" for sites in jobs], **self.data(model)}

    def printed_savings(self, model: str) -> dict[str, float]:
        """In per cent, by order of updates, for the figures to show."""
        claims = self.run.studies[STUDY].paper.claims
        found = {order: claims[f"{model}_saved_{order}"] for order in ("parallel", "serial")}
        return {order: float(claim.printed) for order, claim in found.items() if claim.kind == "saving"}

    def scores(self, kind: str) -> list[str]:
        """The `accuracy` or the `timing` of each model that has data."""
        models = [model for model in EP_MODELS if model != "ultraviolet" or self.run.chosen(STUDY, "galex")]
        return [f"{FITS}/{kind}_{model}.json" for model in models]

    def sketch_inputs(self, name: str) -> Inputs:
        if name == "fig2.3":
            return self.data("ultraviolet")
        if name == "ep_divergence":
            return {"timing": self.scores("timing")}
        return {}
