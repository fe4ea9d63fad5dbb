from starpool.cli.job import job
from starpool.io.latex import write_table
from starpool.io.store import load_record
from starpool.whitedwarfs.paper import tables

with job(snakemake):
    write_table(snakemake.output, *tables.table_b1(load_record(snakemake.input[0], "lmc")))
