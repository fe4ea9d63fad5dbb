# snakemake --profile profiles/slurm
# To name an account or a partition, add slurm_account and slurm_partition under default-resources.
executor: slurm
jobs: 100
latency-wait: 60
retries: 1
local-cores: 2
default-resources:
  mem_mb: 1000
  runtime: 10
