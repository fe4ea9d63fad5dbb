from starpool.cli.job import job
from starpool.io.providers import load_supply
from starpool.io.values import save_values
from starpool.supernovae.paper import host_values, load_variants

with job(snakemake):
    inputs = load_supply(snakemake.input.hosts).inputs
    save_values(
        snakemake.output[0], host_values(load_variants(snakemake.input.fits), snakemake.wildcards.covariate, inputs)
    )
