from starpool.cli.job import job
from starpool.figures.halo import joint_figure
from starpool.figures.style import save
from starpool.io.posteriors import load_posteriors

with job(snakemake):
    save(joint_figure([load_posteriors(path) for path in snakemake.input]), snakemake.output.png, snakemake.output.pdf)
