from pathlib import Path

from starpool.cli.job import job
from starpool.io.values import load_values, save_values
from starpool.mixing.paper.results import comparison_values

with job(snakemake):
    save_values(
        snakemake.output[0], comparison_values({Path(path).stem: load_values(path) for path in snakemake.input})
    )
