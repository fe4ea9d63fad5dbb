from starpool.cli.job import job
from starpool.io.store import load_record
from starpool.io.values import save_values
from starpool.whitedwarfs.paper.halo import halo_values

with job(snakemake):
    save_values(snakemake.output[0], halo_values(load_record(snakemake.input[0], "halo")))
