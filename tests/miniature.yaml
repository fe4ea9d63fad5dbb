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
stenning2016:
  ess: 50
  recovery: {replicates: 2, born: 5000, field_born: 200}
  field: {repeats: 2, members: 300, field_stars: 20}
  ngc5272: {stars: 3000, each_side: 150, iterations: 1500, burn_in: 500, alphas: [0.9, 0.99]}
