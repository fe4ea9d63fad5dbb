from starpool.cli.job import job
from starpool.io.store import save_record
from starpool.io.values import save_values
from starpool.population.identities import check_identities

with job(snakemake):
    record, values = check_identities(snakemake.params.design, snakemake.params.seed)
    save_record(snakemake.output.fit, "identities", record)
    save_values(snakemake.output.values_, values)
