from starpool.cli.job import job
from starpool.figures.style import save
from starpool.figures.supernovae import hubble_figure
from starpool.io.store import load_frame

with job(snakemake):
    save(hubble_figure(load_frame(snakemake.input[0])), snakemake.output.png, snakemake.output.pdf)
