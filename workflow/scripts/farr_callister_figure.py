from starpool.cli.job import job
from starpool.figures.pool import view_figure
from starpool.figures.reweighting import graph_figure, identities_figure
from starpool.figures.style import save
from starpool.io.store import load_record
from starpool.population.pooled import NO_SELECTION
from starpool.population.view import load_view

with job(snakemake):
    if snakemake.params.label:
        figure = view_figure(load_view(snakemake.input[0]), snakemake.params.label, NO_SELECTION)
    else:
        figure = (
            identities_figure(load_record(snakemake.input[0], "identities")) if len(snakemake.input) else graph_figure()
        )
    save(figure, snakemake.output.png, snakemake.output.pdf)
