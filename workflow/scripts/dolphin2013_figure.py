from starpool.cli.job import job
from starpool.figures.dolphin import dolphin_figure
from starpool.figures.style import save
from starpool.io.providers import inputs_note, load_supply
from starpool.io.store import load_frame

with job(snakemake):
    paths, name = dict(snakemake.input.items()), snakemake.wildcards.name
    note = inputs_note(load_supply(paths.pop("source")))
    figure = dolphin_figure(name, {key: load_frame(path) for key, path in paths.items()}, note)
    save(figure, snakemake.output.png, snakemake.output.pdf)
