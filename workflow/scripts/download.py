from pathlib import Path

from starpool.cli.job import job
from starpool.io.sources import fetch, registry

with job(snakemake):
    fetch(registry()[snakemake.wildcards.source], Path(snakemake.params.cache))
