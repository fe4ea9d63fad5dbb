import pandas as pd

from starpool.cli.job import job
from starpool.figures.gaia import colour_magnitude_figure, database_figure, speed_figure
from starpool.figures.style import save

with job(snakemake):
    stars = pd.read_csv(snakemake.input.stars)
    draw = {
        "colour_magnitude": lambda: colour_magnitude_figure(stars),
        "database": lambda: database_figure(stars),
        "speeds": lambda: speed_figure(pd.read_csv(snakemake.input.bins), stars),
    }
    save(draw[snakemake.wildcards.name](), snakemake.output.png, snakemake.output.pdf)
