from starpool.cli.job import job
from starpool.io.latex import write_table
from starpool.io.values import save_values
from starpool.population.examples import pool_example
from starpool.population.pooled import NO_SELECTION
from starpool.population.view import save_view

with job(snakemake):
    shown, frame, values = pool_example(
        snakemake.wildcards.name, **snakemake.params.example, seed=snakemake.params.seed
    )
    save_view(snakemake.output.view, shown)
    write_table(snakemake.output, frame, note=NO_SELECTION)
    save_values(snakemake.output.values_, values)
