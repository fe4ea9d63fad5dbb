from pathlib import Path

from starpool.cli.job import job
from starpool.figures.appendices import lmc_density_figure, profile_figure, shrinkage_figure
from starpool.figures.style import save
from starpool.io.store import load_record
from starpool.ledger.claims import load_paper

with job(snakemake):
    draw = {"figB1": profile_figure, "figB2": lmc_density_figure, "figB3": shrinkage_figure}[snakemake.wildcards.name]
    save(
        draw(load_record(snakemake.input.fit, "lmc"), load_paper(Path(snakemake.input.claims)).printed()),
        snakemake.output.png,
        snakemake.output.pdf,
    )
