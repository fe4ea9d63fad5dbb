$schema: https://json-schema.org/draft/2020-12/schema
$defs:
  count: &count {type: integer, minimum: 1}
  several: &several {type: integer, minimum: 2}
  poolable: &poolable {type: integer, minimum: 3}
  positive: &positive {type: number, exclusiveMinimum: 0}
  number: &number {type: number}
  numbers: &numbers {type: array, items: *number, minItems: 1}
  counts: &counts {type: array, items: *count, minItems: 1}
  section: &section {type: object, additionalProperties: false}
  flag: &flag {type: boolean}
  text: &text {type: string}
  texts: &texts {type: array, items: *text}
  range: &range {type: array, items: {type: number}, minItems: 2, maxItems: 2}
  normal: &normal {type: array, prefixItems: [{type: number}, {type: number, minimum: 0}], minItems: 2, maxItems: 2}
  setting: &setting {type: object, additionalProperties: false, properties: {sd: *positive, error_scale: *positive}}
type: object
additionalProperties: false
properties:
  seed: {type: integer}
  strict: *flag
  size: {enum: [default, paper]}
  catalogue: {type: [string, "null"]}
  catalogue_jobs: *count
  catalogue_options:
    type: object
    additionalProperties: false
    properties:
      models: {enum: [montreal, base9]}
      ifmr: *text
      ifmr_scatter: {type: number}
      envelope: {enum: [thick, thin]}
      sdss_ab: *flag
      error_floor: {type: number}
      parallax_zero_point: {type: number}
      min_age: *positive
      max_age: *positive
      feh: *normal
      av: *normal
      distance_modulus: *normal
      atmosphere: {enum: [H, He]}
      hydrogen_prior: *positive
      column: {type: object, additionalProperties: *text}
      survey: *texts
      ignore: *texts
      encoding: *text
      pool: *flag
      group: *text
      exclude: *texts
      truncate: *flag
  si2017:
    type: object
    additionalProperties: false
    properties:
      models: {enum: [auto, base9, montreal]}
      photometry: *text
      min_bands: *count
      star:
        type: object
        additionalProperties: false
        properties:
          route: {enum: [integrate, emcee]}
          log_age_limits: *range
          feh: *normal
          error_floor: {type: number, minimum: 0}
          draws: {type: integer, minimum: 100}
      population:
        type: object
        additionalProperties: false
        properties: {truncate: *flag, bootstrap: {type: integer, minimum: 0}}
      simulation:
        type: object
        additionalProperties: false
        properties:
          studies: *several
          replicates: *several
          stars: *poolable
          studies_per_job: *count
          resolution: {type: number, minimum: 0.5}
          atmosphere: {enum: [H, He]}
          mean_log_age: {type: number}
          log_age_range: *range
          distance_modulus: *normal
          distance_modulus_range: *range
          feh: *normal
          mass_range: *range
          fit_distance_modulus: *normal
          fit_feh: *normal
          errors:
            type: object
            additionalProperties: false
            properties: {sdss_u: *positive, sdss_g: *positive, sdss_r: *positive, sdss_i: *positive, sdss_z: *positive,
                         2mass_J: *positive, 2mass_H: *positive, 2mass_K: *positive}
          settings:
            type: object
            additionalProperties: false
            properties: {I: *setting, II: *setting, III: *setting, IV: *setting, V: *setting}
      shrinkage:
        type: object
        additionalProperties: false
        properties: {objects: {type: integer, minimum: 4}, trials: *several}
      lmc:
        type: object
        additionalProperties: false
        properties: {bootstrap: *several}
  farr_callister:
    type: object
    additionalProperties: false
    properties:
      identities:
        type: object
        additionalProperties: false
        properties:
          objects: {type: integer, minimum: 6}
          population: *normal
          error_range: *range
          prior: *normal
          length_range: *range
          repeats: *several
      merger_populations: {type: array, items: *text, minItems: 2, prefixItems: [{const: normal}]}
  gaia:
    type: object
    additionalProperties: false
    properties:
      jobs: *count
      speed_edges_km_s: {type: array, items: {type: number}, minItems: 2}
  stenning2016:
    <<: *section
    properties:
      alpha_fe: {enum: [0, 0.4]}
      ess: *count
      fallback_iterations: {type: integer, minimum: 100}
      photometry:
        <<: *section
        properties:
          membership: *number
          errors_at_23:
            <<: *section
            properties:
              F275W: *number
              F336W: *number
              F438W: *number
              F606W: *number
              F814W: *number
      recovery:
        <<: *section
        properties:
          replicates: *several
          born: *count
          field_born: *count
          truth:
            <<: *section
            properties:
              log_age: *number
              feh: *number
              distance_modulus: *number
              av: *number
              y1: *number
              y2: *number
          fractions: *numbers
          prior_sd: {<<: *section, properties: {feh: *number, distance_modulus: *number, av: *number}}
          cut: {type: array, minItems: 2, maxItems: 2}
      field:
        <<: *section
        properties:
          repeats: *several
          members: *count
          field_stars: *count
          truth:
            <<: *section
            properties:
              log_age: *number
              feh: *number
              distance_modulus: *number
              av: *number
              y1: *number
          prior_sd: {<<: *section, properties: {feh: *number, distance_modulus: *number, av: *number}}
          cut: {type: array, minItems: 2, maxItems: 2}
      ngc5272:
        <<: *section
        properties:
          stars: *count
          stand_in:
            <<: *section
            properties:
              log_age: *number
              feh: *number
              distance_modulus: *number
              av: *number
              y1: *number
              y2: *number
              fraction1: *number
          priors: {<<: *section, properties: {feh: *numbers, distance_modulus: *numbers, av: *numbers}}
          cut: {type: array, minItems: 2, maxItems: 2}
          turnoff: {type: array, minItems: 2, maxItems: 2}
          each_side: *count
          alphas: *numbers
          iterations: *count
          burn_in: *count
      ngc2808: {<<: *section, properties: {error_floor: *number}}
      paper_size: {type: object}
  dolphin2013:
    <<: *section
    properties:
      draws: *count
      shifts: *count
      galaxy:
        <<: *section
        properties:
          age_edges: *numbers
          mh: *number
          mh_limits: *numbers
          mh_bins: *count
          distance_modulus: *number
          av: *number
          modulus_grid: *numbers
          av_grid: *numbers
          shift_sd: *numbers
          deep:
            <<: *section
            properties:
              faintest: *number
              rate: *number
          shallow:
            <<: *section
            properties:
              faintest: *number
              rate: *number
          more_stars: *count
      resampling:
        <<: *section
        properties:
          galaxies: *count
          resamples: *count
      samplers:
        <<: *section
        properties:
          direct_steps: *count
      crater:
        <<: *section
        properties:
          modulus_range: *numbers
          av_range: *numbers
          mh_range: *numbers
          age_range: *numbers
      paper_size: {type: object}
  ep:
    <<: *section
    properties:
      model: {type: [string, "null"]}
      data: {type: [string, "null"]}
      group: *text
      shared: *texts
      sites: *count
      method: {enum: [nuts, laplace]}
      updates: {enum: [parallel, serial]}
      damping: *positive
      rounds: *count
      tolerance: *positive
      chains: *count
      draws: *count
  sahai2018:
    <<: *section
    properties:
      supernovae:
        <<: *section
        properties:
          ess: *count
          latent: *counts
      mixing:
        <<: *section
        properties:
          length: *counts
          respondents: *count
          truth:
            <<: *section
            properties:
              beta: *numbers
              eta: *number
              overdispersion: *number
              female_share: *numbers
              kernel_sd: *numbers
          occupations:
            <<: *section
            properties:
              professor: *numbers
              childcare_worker: *numbers
              police_officer: *numbers
              lawyer: *numbers
              social_worker: *numbers
              electrician: *numbers
              cosmetologist: *numbers
              bartender: *numbers
          matrix_respondents: *count
          matrix_sd: *number
          matrix_length: *counts
          name_counts: *counts
      ep:
        <<: *section
        properties:
          chains: *count
          draws: *count
          reference_draws: *count
          rounds: *count
          quoted_sites: *count
      linear:
        <<: *section
        properties:
          groups: *count
          points: *count
          sites: *counts
          x_range: *numbers
          scaled: *texts
          parameters:
            <<: *section
            properties:
              beta0: *numbers
              beta1: *numbers
              log_sigma: *numbers
      sigmoid:
        <<: *section
        properties:
          groups: *count
          points: *count
          sites: *counts
          x_range: *numbers
          scaled: *texts
          parameters:
            <<: *section
            properties:
              beta0: *numbers
              beta1: *numbers
              mu1: *numbers
              log_sigma1: *numbers
              log_sigma: *numbers
      dip:
        <<: *section
        properties:
          groups: *count
          points: *count
          sites: *counts
          x_range: *numbers
          scaled: *texts
          parameters:
            <<: *section
            properties:
              beta0: *numbers
              beta1: *numbers
              mu1: *numbers
              log_sigma1: *numbers
              logit_beta2: *numbers
              mu2: *numbers
              log_sigma2: *numbers
              log_sigma: *numbers
      ultraviolet:
        <<: *section
        properties:
          groups: *count
          points: *count
          sites: *counts
          x_range: *numbers
          scaled: *texts
          parameters:
            <<: *section
            properties:
              beta0: *numbers
              beta1: *numbers
              mu1: *numbers
              log_sigma1: *numbers
              logit_beta2: *numbers
              mu2: *numbers
              log_sigma2: *numbers
              logit_pi: *numbers
              log_sigma: *numbers
      paper_size: {type: object}
