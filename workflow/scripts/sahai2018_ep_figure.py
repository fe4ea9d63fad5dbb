from starpool.cli.job import job
from starpool.ep.paper.scores import load_experiments
from starpool.figures.ep import (
    fits_figure,
    times_figure,
)
from starpool.figures.style import save
from starpool.io.providers import load_supply

with job(snakemake):
    galex = load_supply(snakemake.input.galex) if snakemake.input.get("galex") else None
    found = load_experiments(snakemake.params.model, snakemake.params.design, snakemake.input.fits, galex)
    save(
        (fits_figure if int(snakemake.wildcards.number) % 2 else times_figure)(found),
        snakemake.output.png,
        snakemake.output.pdf,
    )
