from starpool.cli.job import job
from starpool.ep.paper.scores import load_experiments
from starpool.io.providers import load_supply
from starpool.io.store import save_frame
from starpool.io.values import save_values

with job(snakemake):
    galex = load_supply(snakemake.input.galex) if snakemake.input.get("galex") else None
    found = load_experiments(snakemake.wildcards.model, snakemake.params.design, snakemake.input.fits, galex)
    save_frame(snakemake.output.accuracy, found.accuracy())
    save_frame(snakemake.output.timing, found.timing())
    save_values(snakemake.output.values_, found.findings())
