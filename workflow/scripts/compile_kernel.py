from starpool.cli.job import job
from starpool.io.atomic import write_text
from starpool.whitedwarfs.catalogue import compile_kernel

with job(snakemake):
    compile_kernel()
    write_text(snakemake.output[0], "")
