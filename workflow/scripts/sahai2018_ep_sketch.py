from starpool.cli.job import job
from starpool.ep.paper.scores import load_groups
from starpool.figures.ep import (
    divergence_figure,
    scatter_figure,
    step_figure,
    structure_figure,
)
from starpool.figures.style import save
from starpool.io.providers import load_supply
from starpool.io.store import load_frame

with job(snakemake):
    figure = {
        "fig2.1": structure_figure,
        "fig2.2": step_figure,
        "fig2.3": lambda: scatter_figure(
            *load_groups("ultraviolet", snakemake.params.design, load_supply(snakemake.input.galex))
        ),
        "ep_divergence": lambda: divergence_figure(load_frame(*snakemake.input.timing)),
    }[snakemake.wildcards.name]()
    save(figure, snakemake.output.png, snakemake.output.pdf)
