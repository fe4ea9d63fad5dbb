def ep_design(model):
    return design("sahai2018", "ep", model)


def ep_data(model):
    return {"galex": supply("sahai2018", "galex")} if model == "ultraviolet" else {}


def ep_experiments(model):
    fits = [f"{THESIS}/fits/ep_{model}_{sites}.h5" for sites in sorted({1, *ep_design(model)["sites"]})]
    return {"fits": fits, **ep_data(model)}


def ep_parts(kind):
    return lambda wildcards: [
        f"{THESIS}/fits/{kind}_{model}.json" for model in EP_MODELS if model != "ultraviolet" or chosen("sahai2018", "galex")
    ]


def ep_model_of(wildcards):
    """Figures 2.4 to 2.11 come in pairs, the times and then the local fits."""
    return EP_MODELS[(int(wildcards.number) - 4) // 2]


def ep_sketch_inputs(wildcards):
    return {"fig2.3": ep_data("ultraviolet"), "ep_divergence": {"timing": ep_parts("timing")(wildcards)}}.get(wildcards.name, {})


with plain_errors():
    for model in (model for model in EP_MODELS if ep_design(model)["quoted_sites"] not in ep_design(model)["sites"]):
        raise InputError(f"The config key sahai2018.{model}.sites must hold the value of sahai2018.ep.quoted_sites.")
