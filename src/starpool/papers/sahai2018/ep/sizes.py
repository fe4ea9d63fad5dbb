"""The counts of rows and parameters that the thesis quotes."""

from pathlib import Path

from starpool.io.stored.values import Value, save_values
from starpool.papers.sahai2018.ep.design import Problem
from starpool.papers.sahai2018.mixing.results import parameter_counts


def _worked_example() -> dict[str, float]:
    """The counts for the example of Section 2.2.2, with a site for each group."""
    groups = 3600
    points = 1200
    own = 10
    shared = 2 * own
    return {
        "example_rows": points * groups,
        "example_parameters": own * groups + shared,
        "example_pieces": groups,
        "example_piece_parameters": own + shared,
    }


def count_sizes(designs: dict[str, Problem], values: Path) -> None:
    """`designs` are Chapter 2's models, at the thesis's size."""
    counts = _worked_example() | parameter_counts()
    for model, design in designs.items():
        own = len(design.parameters)
        counts[f"{model}_shared"] = 2 * own
        counts[f"{model}_local"] = own * design.groups
        counts[f"{model}_rows"] = design.groups * design.points
    save_values(values, {key: Value(count) for key, count in counts.items()})
