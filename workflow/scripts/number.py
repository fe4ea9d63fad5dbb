from pathlib import Path

from starpool.cli.job import job
from starpool.io.atomic import write_text
from starpool.io.errors import InputError
from starpool.io.store import save_record
from starpool.ledger.claims import load_paper
from starpool.ledger.verdicts import judge_claims

with job(snakemake) as log:
    [row] = judge_claims(
        load_paper(Path(snakemake.input.claims)), [snakemake.wildcards.claim], snakemake.params.files, {}
    )
    if row.verdict == "blocked":
        raise InputError(f"{row.id} is blocked here. {row.note}")
    write_text(snakemake.output.text, row.reproduced + "\n")
    save_record(snakemake.output.row, "claim", row._asdict())
    log.warning(
        "%s = %s (printed: %s; %s; inputs: %s). %s",
        row.id,
        row.reproduced,
        row.printed,
        row.verdict,
        row.inputs,
        row.note,
    )
