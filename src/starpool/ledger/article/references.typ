// Citations by author and year. The list has the works that are cited, and no others.

#let WORKS = (
  bedard2020: ("Bédard et al.", "2020", "Bédard A., Bergeron P., Brassard P., Fontaine G.", "ApJ, 901, 93"),
  bensby2003: ("Bensby et al.", "2003", "Bensby T., Feltzing S., Lundström I.", "A&A, 410, 527"),
  bergeron1995: ("Bergeron et al.", "1995", "Bergeron P., Wesemael F., Beauchamp A.", "PASP, 107, 1047"),
  betoule2014: ("Betoule et al.", "2014", "Betoule M., et al.", "A&A, 568, A22"),
  bressan2012: ("Bressan et al.", "2012", "Bressan A., et al.", "MNRAS, 427, 127"),
  casagrande2014: ("Casagrande & VandenBerg", "2014", "Casagrande L., VandenBerg D. A.", "MNRAS, 444, 392"),
  cummings2018: ("Cummings et al.", "2018", "Cummings J. D., et al.", "ApJ, 866, 21"),
  dolphin2013: ("Dolphin", "2013", "Dolphin A. E.", "ApJ, 775, 76"),
  dotter2008: ("Dotter et al.", "2008", "Dotter A., et al.", "ApJS, 178, 89"),
  dufour2017: ("Dufour et al.", "2017", "Dufour P., et al.", "ASP Conf. Ser., 509, 3"),
  elbadry2018: ("El-Badry et al.", "2018", "El-Badry et al.", "as implemented in WDPhotTools"),
  farr: (
    "Farr & Callister", none, "Farr W. M., Callister T. A.",
    "Re-Weighting Existing Samples to a Population Analysis",
  ),
  gupta2011: ("Gupta et al.", "2011", "Gupta et al.", "Table 2, on the host galaxies of SDSS supernovae"),
  marigo2020: ("Marigo et al.", "2020", "Marigo P., et al.", "Nature Astronomy, 4, 1102"),
  mccormick2010: ("McCormick et al.", "2010", "McCormick T. H., Salganik M. J., Zheng T.", "J. Am. Stat. Assoc., 105, 59"),
  nitz2019: ("Nitz et al.", "2019", "Nitz A. H., et al.", "arXiv:1910.05331"),
  piotto2015: ("Piotto et al.", "2015", "Piotto G., et al.", "AJ, 149, 91"),
  renedo2010: ("Renedo et al.", "2010", "Renedo I., et al.", "ApJ, 717, 183"),
  sahai2018: (
    "Sahai", "2018", "Sahai S.",
    "Topics in Computational Bayesian Statistics, PhD thesis, Columbia University",
  ),
  sako2018: ("Sako et al.", "2018", "Sako M., et al.", "PASP, 130, 064002"),
  shariff2016: ("Shariff et al.", "2016", "Shariff H., Jiao X., Trotta R., van Dyk D. A.", "ApJ, 827, 1"),
  si2017: (
    "Si et al.", "2017", "Si S., van Dyk D. A., von Hippel T., Robinson E., Webster A., Stenning D.",
    "MNRAS, 468, 4374",
  ),
  stenning2016: ("Stenning et al.", "2016", "Stenning D. C., et al.", "ApJ, 826, 41"),
  williams2009: ("Williams et al.", "2009", "Williams K. A., Bolte M., Koester D.", "ApJ, 693, 355"),
)

#let cited(key) = [#metadata((work: key))<cited>]
// "Si et al. (2017)", and "(Si et al. 2017)".
#let citet(key) = {
  let (name, year, ..) = WORKS.at(key)
  [#name#if year != none [ (#year)]#cited(key)]
}
#let citep(..keys) = [(#keys.pos().map(key => [#WORKS.at(key).slice(0, 2).join(" ")#cited(key)]).join("; "))]

#let reference-list = context {
  set text(size: 0.9em)
  set par(hanging-indent: 1em, first-line-indent: 0em, justify: false, spacing: 0.5em)
  for key in query(<cited>).map(mark => mark.value.work).dedup().sorted() {
    let (_, year, authors, source) = WORKS.at(key)
    par((authors, year, source).filter(part => part != none).join(", "))
  }
}
