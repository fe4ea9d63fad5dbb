from pathlib import Path

from starpool.cli.job import job
from starpool.io.providers import Provider, record_provider

with job(snakemake):
    record_provider(snakemake.output[0], Provider(**snakemake.params.provider), Path(snakemake.params.cache))
