from starpool.cli.job import job
from starpool.io.providers import load_supply
from starpool.io.values import save_values
from starpool.supernovae.paper import host_counts, host_values, load_variants

with job(snakemake):
    hosts, covariate = load_supply(snakemake.input.hosts), snakemake.wildcards.covariate
    values = host_values(load_variants(snakemake.input.fits), covariate, hosts.inputs)
    save_values(snakemake.output[0], values | host_counts(load_supply(snakemake.input.jla), hosts, covariate))
