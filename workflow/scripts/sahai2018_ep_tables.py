from starpool.cli.job import job
from starpool.io.latex import write_named_table
from starpool.io.store import load_frame

with job(snakemake):
    write_named_table(snakemake.output, "ep_accuracy", load_frame(*snakemake.input.accuracy))
    write_named_table(snakemake.output, "ep_timing", load_frame(*snakemake.input.timing))
