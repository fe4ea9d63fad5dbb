import pandas as pd

from starpool.cli.job import job
from starpool.figures.mixing import FIGURES
from starpool.figures.style import save
from starpool.io.providers import inputs_note, load_supply
from starpool.io.store import load_record

with job(snakemake):
    tables = {name: pd.DataFrame(columns) for name, columns in load_record(snakemake.input.tables, "frames").items()}
    note = [inputs_note(load_supply(snakemake.input.source)), *tables["warnings"].text]
    figure = FIGURES[snakemake.params.shown](tables, "\n".join(filter(None, note)))
    save(figure, snakemake.output.png, snakemake.output.pdf)
