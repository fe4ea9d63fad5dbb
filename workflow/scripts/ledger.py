from pathlib import Path

from starpool.cli.job import job
from starpool.io.atomic import write_text
from starpool.ledger.claims import load_paper
from starpool.ledger.verdicts import judge_claims, numbers_tex, write_ledger

with job(snakemake):
    paper = load_paper(Path(snakemake.input.claims))
    rows = judge_claims(paper, paper.claims, snakemake.params.files, snakemake.params.blocked)
    write_text(snakemake.output.macros, numbers_tex(rows))
    write_ledger(snakemake.output.ledger, rows)
