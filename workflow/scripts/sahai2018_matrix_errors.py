from starpool.cli.job import job
from starpool.io.latex import write_table
from starpool.io.store import load_frame
from starpool.io.values import save_values
from starpool.mixing.paper.identifiability import recovery_findings

with job(snakemake):
    write_table(snakemake.output, (table := load_frame(*snakemake.input)).assign(inputs="substitute"))
    save_values(snakemake.output.values_, recovery_findings(table, snakemake.params.design))
