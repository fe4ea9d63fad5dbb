from starpool.cli.job import job
from starpool.io.latex import write_table
from starpool.whitedwarfs.paper import tables
from starpool.whitedwarfs.paper.scores import Setting

with job(snakemake):
    write_table(
        snakemake.output, *getattr(tables, snakemake.wildcards.name)([Setting.load(path) for path in snakemake.input])
    )
