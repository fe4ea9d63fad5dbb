from starpool.cli.job import job
from starpool.io.latex import write_table
from starpool.io.providers import load_supply
from starpool.io.store import save_frame
from starpool.supernovae.paper import fit_sample

with job(snakemake):
    summary, hubble = fit_sample(load_supply(snakemake.input[0]).files(), snakemake.params.design)
    write_table(snakemake.output, summary)
    save_frame(snakemake.output.hubble, hubble)
