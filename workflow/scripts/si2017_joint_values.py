from starpool.cli.job import job
from starpool.io.posteriors import load_posteriors
from starpool.io.values import save_values
from starpool.whitedwarfs.paper.joint import correlation_values

with job(snakemake):
    save_values(snakemake.output[0], correlation_values([load_posteriors(path) for path in snakemake.input]))
