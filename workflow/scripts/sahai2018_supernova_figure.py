from starpool.cli.job import job
from starpool.figures.style import save
from starpool.figures.supernovae import chapter3_figure
from starpool.io.providers import inputs_note, load_supply
from starpool.supernovae.paper import load_variants

with job(snakemake):
    number, note = int(snakemake.wildcards.name.split(".")[1]), inputs_note(load_supply(snakemake.input.source))
    figure = chapter3_figure(number, load_variants(snakemake.input.fits), snakemake.params.covariate, note)
    save(figure, snakemake.output.png, snakemake.output.pdf)
