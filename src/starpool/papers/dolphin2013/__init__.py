"""The simulations and claims of Dolphin (2013), and the fit to Crater.

workflow/rules/dolphin2013.smk is the outline, and names the step that makes each result. `plan` says what can be built,
`design` has the settings, and `galaxies` simulates the data. The method itself is in `starpool.sfh`.
"""
