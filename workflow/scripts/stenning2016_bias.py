from starpool.cli.job import job
from starpool.clusters.paper.bias import bias_table, bias_values, calibration
from starpool.io.latex import write_table
from starpool.io.providers import load_supply
from starpool.io.values import save_values
from starpool.stellar.helium_grid import load_grid

with job(snakemake):
    grid, inputs = load_grid(snakemake.input.grid), load_supply(snakemake.input.isochrones).inputs
    frame = bias_table(grid, snakemake.params.design)
    write_table(snakemake.output, frame.assign(inputs=inputs))
    save_values(
        snakemake.output.values_,
        bias_values(frame, inputs) | {"coverage_many": calibration(grid, snakemake.params.design, inputs)},
    )
