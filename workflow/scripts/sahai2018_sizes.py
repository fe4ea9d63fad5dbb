from starpool.cli.job import job
from starpool.ep.paper.scores import problem_sizes
from starpool.io.values import save_values
from starpool.mixing.paper.results import parameter_counts

with job(snakemake):
    save_values(snakemake.output[0], problem_sizes(snakemake.params.designs) | parameter_counts())
