"""`starpool mixing`: its options. The work is imported only when it runs."""

from pathlib import Path
from typing import Annotated

from starpool.cli.options import Encoding, Out, Seed, argument, option


def mixing(
    answers: Annotated[Path, argument("ANSWERS", "A row for each respondent: age, sex, and a count for each group.")],
    out: Out,
    groups: Annotated[Path, option("FILE", "Columns group, sex, age, members and population.", "--groups")],
    model: Annotated[str, option("NAME", "scale-up, overdispersed, matrix, kernel or spline.")] = "spline",
    ignore: Annotated[list[str] | None, option("COLUMN", "A column to leave out. Repeatable.")] = None,
    draws: Annotated[int, option("N", "Of each of four chains.", min=20, max=20_000)] = 400,
    encoding: Encoding = None,
    seed: Seed = 0,
) -> None:
    """Network sizes, and mixing by age and sex, from "How many X do you know?"."""
    settings = dict(locals())
    from starpool.cli.mixing_run import run

    run(**settings)
