# Every setting of every study. README.md, beside this file, explains them.
seed: 2017
strict: false
size: default

catalogue: null
catalogue_jobs: 16
catalogue_options: {}

si2017:
  models: auto
  photometry: resources/si2017/photometry.csv
  min_bands: 3
  star:
    route: integrate
    log_age_limits: [8.4, 10.17609]
    feh: [-1.5, 0.5]
    error_floor: 0.0
    draws: 2000
  population:
    truncate: false
    bootstrap: 200
  simulation:
    studies: 10
    replicates: 25
    stars: 10
    studies_per_job: 5
    resolution: 0.7
    atmosphere: H
    mean_log_age: 10.09
    log_age_range: [9.7, 10.17]
    distance_modulus: [4.0, 2.5]
    distance_modulus_range: [2.7, 5.7]
    feh: [-1.5, 0.02]
    mass_range: [0.8, 3.0]
    fit_distance_modulus: [4.0, 2.4]
    fit_feh: [-1.5, 0.5]
    errors:
      sdss_u: 0.304
      sdss_g: 0.092
      sdss_r: 0.027
      sdss_i: 0.026
      sdss_z: 0.068
      2mass_J: 0.062
      2mass_H: 0.086
      2mass_K: 0.083
    settings:
      I: {sd: 0.05, error_scale: 1.0}
      II: {sd: 0.03, error_scale: 0.8}
      III: {sd: 0.03, error_scale: 1.2}
      IV: {sd: 0.06, error_scale: 0.8}
      V: {sd: 0.06, error_scale: 1.2}
  shrinkage:
    objects: 10
    trials: 50000
  lmc:
    bootstrap: 200

farr_callister:
  identities:
    objects: 6
    population: [0.0, 1.0]
    error_range: [0.7, 1.3]
    prior: [1.0, 2.0]
    length_range: [5000, 20000]
    repeats: 12
  merger_populations: [normal, log-normal, student-t]

gaia:
  jobs: 4
  speed_edges_km_s: [0, 20, 40, 60, 90, 150, 600]

stenning2016:
  alpha_fe: 0.4
  ess: 400
  photometry:
    membership: 0.95
    errors_at_23: {F275W: 0.1, F336W: 0.05, F438W: 0.03, F606W: 0.015, F814W: 0.02}
  recovery:
    replicates: 10
    born: 30000
    field_born: 1000
    truth: {log_age: 10.08, feh: -1.5, distance_modulus: 15.375, av: 0.372, y1: 0.24, y2: 0.29}
    fractions: [0.5, 0.8, 1.0]
    prior_sd: {feh: 0.05, distance_modulus: 0.05, av: 0.124}
    cut: [F275W, 23.0]
  field:
    repeats: 15
    members: 2100
    field_stars: 110
    truth: {log_age: 10.08, feh: -1.5, distance_modulus: 15.07, av: 0.031, y1: 0.25}
    prior_sd: {feh: 0.05, distance_modulus: 0.05, av: 0.01}
    cut: [F275W, 22.074]
  ngc5272:
    stars: 179330
    stand_in: {log_age: 10.072, feh: -1.465, distance_modulus: 15.119, av: 0.075, y1: 0.274, y2: 0.324, fraction1: 0.447}
    priors: {feh: [-1.5, 0.05], distance_modulus: [15.07, 0.05], av: [0.031, 0.01]}
    cut: [F275W, 22.074]
    turnoff: [F336W, 18.8]
    each_side: 1500
    alphas: [0.9, 0.95, 0.99]
    iterations: 12000
    burn_in: 5000
  ngc2808:
    error_floor: 0.03
  paper_size:
    ngc5272: {iterations: 30000}
