# snakemake --profile profiles/slurm. docs/slurm.md explains it.
executor: slurm
jobs: 100
# For one job, so that the members of a group run in turn.
cores: 1
local-cores: 2
latency-wait: 60
# A rule's memory and run time grow with each attempt.
retries: 2
rerun-incomplete: true
# It works with or without an accounting database.
slurm-status-command: squeue
group-components:
  figures: 12
  stars: 5
# Your site's account and partition. Without them, SLURM's defaults are used.
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition
