from starpool.cli.job import job
from starpool.io.latex import write_table
from starpool.io.values import save_values
from starpool.whitedwarfs.paper import tables
from starpool.whitedwarfs.paper.plan import design_values

with job(snakemake):
    write_table(snakemake.output, *tables.table1(snakemake.params.design))
    save_values(snakemake.output.values_, design_values(snakemake.params.design))
