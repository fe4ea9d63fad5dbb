from pathlib import Path

from starpool.cli.job import job
from starpool.io.providers import Provider, record_provider
from starpool.stellar.models import save_models
from starpool.stellar.presets import build_models

with job(snakemake):
    provider = Provider(**snakemake.params.provider)
    save_models(snakemake.output.models, build_models(provider.name, cache=Path(snakemake.params.cache)))
    record_provider(snakemake.output.provider, provider, Path(snakemake.params.cache))
