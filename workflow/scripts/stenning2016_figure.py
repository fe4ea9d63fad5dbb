from starpool.cli.job import job
from starpool.figures.stenning import stenning_figure
from starpool.figures.style import save

with job(snakemake):
    figure = stenning_figure(snakemake.wildcards.name, dict(snakemake.input.items()), snakemake.params.design)
    save(figure, snakemake.output.png, snakemake.output.pdf)
