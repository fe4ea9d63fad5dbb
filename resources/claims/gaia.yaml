# No paper prints these.
title: White dwarfs within 100 pc
citation: An extension of Si et al. (2017) to Gaia DR3 (ESA/Gaia/DPAC), SDSS DR9 and Pan-STARRS1
asks: >
  What does the paper's method give for some four thousand white dwarfs with Gaia parallaxes, and are the faster ones
  older? The sample is incomplete and its selection is not corrected, so the answers describe these stars only.

figures:
  colour_magnitude: The stars by colour and absolute magnitude, coloured by age.
  speeds: The pooled age in bins of tangential speed, with the number of stars in each. Bad fits are left out.
  database: Hydrogen stars against the Montreal White Dwarf Database (Dufour et al. 2017).

tables:
  speeds: The pooled age in bins of tangential speed.
  database: Differences from the Montreal database, for well-fitted hydrogen stars.

claims:
  - {id: stars_with_age, where: Extension, what: The number of stars that have a total age., kind: extension, from: speeds}
  - {id: age_slowest, where: Extension, what: "The pooled median age of the slowest stars, in Gyr.", kind: extension, from: speeds}
  - {id: age_fastest, where: Extension, what: "The pooled median age of the fastest stars, in Gyr.", kind: extension, from: speeds}
  - {id: database_teff_percent, where: Extension, what: "Teff against the Montreal database: the median difference, in per cent.", kind: extension, from: database}
  - {id: database_log_g, where: Extension, what: "The same for log g, in dex.", kind: extension, from: database}
  - {id: database_wd_mass, where: Extension, what: "The same for the mass, in solar masses.", kind: extension, from: database}
