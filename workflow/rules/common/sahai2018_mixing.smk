def survey_figure(wildcards):
    """Which part of the survey it shows, and which of that fit's tables."""
    for part, names in SURVEY_FIGURES.items():
        if wildcards.name in names:
            return part, ("mean_degrees", "kernels", "bandwidths")[names.index(wildcards.name)]
    return "matrix", "matrix"
