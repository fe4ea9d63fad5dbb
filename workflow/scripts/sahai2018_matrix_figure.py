from starpool.cli.job import job
from starpool.figures.mixing import matrix_errors_figure
from starpool.figures.style import save
from starpool.io.store import load_frame
from starpool.sampling.convergence import chain_warnings

with job(snakemake):
    table = load_frame(snakemake.input[0])
    note = ["Substitute input: a true matrix of our own", *chain_warnings(table, table.divergences.max())]
    figure = matrix_errors_figure(table, "\n".join(note))
    save(figure, snakemake.output.png, snakemake.output.pdf)
