from starpool.cli.job import job
from starpool.figures.mixing import matrix_errors_figure
from starpool.figures.style import save
from starpool.io.store import load_frame

with job(snakemake):
    figure = matrix_errors_figure(load_frame(snakemake.input[0]), "Substitute input: a true matrix of our own")
    save(figure, snakemake.output.png, snakemake.output.pdf)
