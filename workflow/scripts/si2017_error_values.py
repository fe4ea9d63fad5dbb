from starpool.cli.job import job
from starpool.io.values import save_values
from starpool.whitedwarfs.paper.joint import mean_error_values

with job(snakemake):
    save_values(snakemake.output[0], mean_error_values(snakemake.params.photometry, snakemake.params.bands))
