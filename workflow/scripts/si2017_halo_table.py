from starpool.cli.job import job
from starpool.io.latex import write_table
from starpool.io.store import load_record
from starpool.whitedwarfs.paper import tables

with job(snakemake):
    write_table(
        snakemake.output,
        *getattr(tables, snakemake.wildcards.name)([load_record(path, "halo") for path in snakemake.input]),
    )
