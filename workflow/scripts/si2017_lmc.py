from pathlib import Path

from starpool.cli.job import job
from starpool.io.store import save_record
from starpool.io.values import save_values
from starpool.whitedwarfs.paper.appendices import fit_lmc
from starpool.whitedwarfs.paper.inputs import read_table_b1

with job(snakemake):
    record, values = fit_lmc(read_table_b1(Path(snakemake.input[0])), snakemake.params.resamples, snakemake.params.seed)
    save_record(snakemake.output.fit, "lmc", record)
    save_values(snakemake.output.values_, values)
