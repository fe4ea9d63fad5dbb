from starpool.cli.job import job
from starpool.clusters.paper.definitions import definition_values, parameter_table, scaling_table
from starpool.io.latex import write_named_table
from starpool.io.values import save_values

with job(snakemake):
    for name, frame in (("table1", parameter_table()), ("table4", scaling_table())):
        write_named_table(snakemake.output, name, frame)
    save_values(snakemake.output.values_, definition_values(snakemake.params.design))
