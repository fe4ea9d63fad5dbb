from pathlib import Path

from starpool.cli.job import job
from starpool.io.atomic import write_text
from starpool.ledger.claims import load_paper
from starpool.ledger.report import render_report
from starpool.ledger.verdicts import read_ledger, write_ledger

with job(snakemake):
    rows = [row for path in snakemake.input.ledgers for row in read_ledger(path)]
    papers, pictures = (
        [load_paper(Path(path)) for path in snakemake.input.claims],
        [Path(path) for path in snakemake.input.pictures],
    )
    write_ledger(snakemake.output.ledger, rows)
    write_text(snakemake.output.page, render_report(papers, rows, pictures))
