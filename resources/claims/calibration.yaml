# No paper prints these.
title: White-dwarf ages calibrated on real stars
citation: The error model of starpool ages, on Gaia DR3 (ESA/Gaia/DPAC), SDSS, Pan-STARRS1 and the Montreal White Dwarf Database
asks: >
  The two stars of a wide pair were born together. Do their ages agree as often as the intervals say, and are the
  intervals still narrow enough to be of use?
headline: [within_68, within_95, half_width_dex]
key_figure: coverage

figures:
  coverage: >
    Wide pairs before the calibration and after it, cross-validated, by temperature, spectral type and mass. The
    shuffled pairs are the negative control. Dashed lines mark the nominal coverage, and the score of uninformative ages.
  masses: Median masses of the half of the 100 pc sample that was held out of the correction's fit.

tables:
  constants: The fitted constants, beside those that the library ships.
  pairs: Coverage, width and log score on wide pairs.
  masses: Median masses of held-out stars, before the correction and after it.

claims:
  - {id: within_68, where: Extension, what: The share of wide pairs whose ages agree within 68%., kind: extension, from: pairs}
  - {id: within_95, where: Extension, what: The share of wide pairs whose ages agree within 95%., kind: extension, from: pairs}
  - {id: half_width_dex, where: Extension, what: "The median half-width of a star's 68% interval, in dex.", kind: extension, from: pairs}
  - {id: log_score, where: Extension, what: "The mean log score of a pair. Uninformative ages score 0.", kind: extension, from: pairs}
  - {id: cool_mass_offset, where: Extension, what: "The median mass below 5,000 K, minus that of warm hydrogen stars, in solar masses.", kind: extension, from: masses}
  - {id: helium_mass_offset, where: Extension, what: "The same for helium stars at 7,000 to 9,000 K.", kind: extension, from: masses}
