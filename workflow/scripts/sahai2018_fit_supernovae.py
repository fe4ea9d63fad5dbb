from starpool.cli.job import job
from starpool.io.providers import load_supply
from starpool.io.store import save_arrays
from starpool.supernovae.paper import fit_variants

with job(snakemake):
    hosts = load_supply(snakemake.input.hosts).files()[0] if snakemake.input.get("hosts") else None
    draws = fit_variants(
        load_supply(snakemake.input.jla).files(), hosts, snakemake.wildcards.covariate, snakemake.params.design
    )
    save_arrays(snakemake.output[0], "supernova draws", draws)
