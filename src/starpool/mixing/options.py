"""The options of `starpool mixing`."""

from dataclasses import KW_ONLY, dataclass
from typing import Annotated, Literal

from starpool.io.options import Option, Seed, TableLike, TableOptions


@dataclass(frozen=True)
class MixingOptions(TableOptions):
    answers: Annotated[
        TableLike,
        Option(
            "ANSWERS",
            "A row for each respondent: age, sex (F or M), optionally id, and a column for each group. An answer is a "
            "count, or a range such as 2-5 or 10+. scale-up and overdispersed need no age or sex.",
            is_input=True,
        ),
    ]
    _: KW_ONLY
    groups: Annotated[
        TableLike,
        Option(
            "FILE",
            "The columns group, sex, age (in whole years), members and population. scale-up and overdispersed "
            "also take totals, without sex and age. A group whose members are left empty is hidden, and its size is "
            "estimated.",
            is_input=True,
        ),
    ]
    weights: Annotated[
        str | None,
        Option("COLUMN", "The answers' column of survey weights, for the mean networks and the hidden groups."),
    ] = None
    model: Annotated[
        Literal["scale-up", "overdispersed", "matrix", "kernel", "spline"],
        Option(
            "NAME",
            "What sets a group's share of a network: its share of the population (scale-up, overdispersed), a free "
            "mixing matrix (matrix), or a kernel about the respondent's age (kernel) whose width may vary with age "
            "(spline).",
        ),
    ] = "spline"
    form: Annotated[
        Literal["bounded", "thesis"],
        Option(
            None,
            "bounded lets each group be reported more or less often than its size implies, and truncates a kernel to "
            "ages 0 to 100. thesis is the model of Sahai (2018), with its priors.",
        ),
    ] = "bounded"
    draws: Annotated[
        int,
        Option(
            "N",
            "The draws of each of four chains. If they have not converged, they run to about five times as "
            "many, unless this is under 50.",
            least=20,
            most=20_000,
        ),
    ] = 400
    seed: Seed = 0
