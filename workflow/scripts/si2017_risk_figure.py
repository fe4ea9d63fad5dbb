import pandas as pd

from starpool.cli.job import job
from starpool.figures.appendices import risk_figure
from starpool.figures.style import save

with job(snakemake):
    save(risk_figure(pd.read_csv(snakemake.input[0])), snakemake.output.png, snakemake.output.pdf)
