from starpool.cli.job import job
from starpool.io.latex import write_table
from starpool.io.providers import load_supply
from starpool.io.values import Value, save_values
from starpool.mixing.paper.inputs import name_moments

with job(snakemake):
    write_table(snakemake.output, table := name_moments(load_supply(snakemake.input[0]).cache))
    values = {
        f"{row['name'].lower()}_{key}": Value(row[key]) for _, row in table.iterrows() for key in table.columns[1:]
    }
    save_values(snakemake.output.values_, values)
