def jla_inputs(wildcards):
    hosts = {"hosts": supply("sahai2018", wildcards.covariate)} if wildcards.covariate != "none" else {}
    return {"jla": supply("sahai2018", "jla"), **hosts}


def usable_covariates():
    return [name for name in COVARIATES if chosen("sahai2018", name)]


def covariate_of(wildcards):
    return next((name for name, products in HOST_NEEDS.items() if wildcards.name in products), "none")


def supernova_figure_inputs(wildcards):
    covariate = covariate_of(wildcards)
    fits = [f"{THESIS}/fits/supernovae_{name}.h5" for name in dict.fromkeys(["none", covariate])]
    return {"fits": fits, "source": supply("sahai2018", "jla" if covariate == "none" else covariate)}
