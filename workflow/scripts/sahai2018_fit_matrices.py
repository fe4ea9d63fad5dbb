from starpool.cli.job import job
from starpool.io.providers import load_supply
from starpool.io.store import save_frame
from starpool.mixing.paper.identifiability import recover_matrix

with job(snakemake):
    cache = load_supply(snakemake.input[0]).cache
    save_frame(snakemake.output[0], recover_matrix(cache, snakemake.params.design, int(snakemake.wildcards.replicate)))
