from starpool.cli.job import job
from starpool.clusters.paper.analysis import whole_fit
from starpool.clusters.storage import load_stars
from starpool.io.latex import write_table
from starpool.io.providers import load_supply, weakest
from starpool.stellar.helium_grid import load_grid

with job(snakemake):
    grid, (stars, more) = load_grid(snakemake.input.grid), load_stars(snakemake.input.stars)
    inputs = weakest(*(load_supply(snakemake.input[name]).inputs for name in ("isochrones", "catalogue")))
    write_table(snakemake.output, whole_fit(grid, stars, more["steps"], snakemake.params.design, inputs))
