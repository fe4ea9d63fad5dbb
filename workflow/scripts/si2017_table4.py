from starpool.cli.job import job
from starpool.io.latex import write_table
from starpool.whitedwarfs.paper import tables

with job(snakemake):
    write_table(snakemake.output, *tables.table4(snakemake.params.stars))
