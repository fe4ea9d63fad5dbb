from starpool.cli.job import job
from starpool.io.atomic import write_text
from starpool.sfh.paper.warm import compile_kernels

with job(snakemake):
    compile_kernels()
    write_text(snakemake.output[0], "")
