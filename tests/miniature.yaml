# The whole workflow, small: snakemake --configfile tests/miniature.yaml
si2017:
  star: {draws: 300}
  population: {bootstrap: 30}
  simulation: {studies: 2, replicates: 3}
  shrinkage: {trials: 20000}
  lmc: {bootstrap: 30}
farr_callister:
  identities: {repeats: 6, length_range: [2000, 4000]}
  merger_populations: [normal, log-normal]
