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
    for model in (model for model in EP_MODELS if ep_design(model)["serial_sites"] not in ep_design(model)["sites"]):
        raise InputError(f"The config key sahai2018.{model}.sites must hold the value of sahai2018.ep.serial_sites.")


rule sahai2018_ep_experiment:
    input:
        unpack(lambda wildcards: ep_data(wildcards.model)),
    output:
        "results/sahai2018/fits/ep_{model}_{sites}.h5",
    params:
        design=lambda wildcards: ep_design(wildcards.model),
        code=code("sahai2018_ep_experiment"),
    priority: 3
    log:
        "results/logs/sahai2018_ep_experiment/{model}_{sites}.log",
    benchmark:
        "results/benchmarks/sahai2018_ep_experiment/{model}_{sites}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/sahai2018_ep_experiment.py"


rule sahai2018_ep_scores:
    input:
        unpack(lambda wildcards: ep_experiments(wildcards.model)),
    output:
        accuracy="results/sahai2018/fits/accuracy_{model}.json",
        timing="results/sahai2018/fits/timing_{model}.json",
        values_="results/sahai2018/values/{model}.json",
    params:
        design=lambda wildcards: ep_design(wildcards.model),
        code=code("sahai2018_ep_scores"),
    wildcard_constraints:
        model="|".join(EP_MODELS),
    log:
        "results/logs/sahai2018_ep_scores/{model}.log",
    benchmark:
        "results/benchmarks/sahai2018_ep_scores/{model}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/sahai2018_ep_scores.py"


rule sahai2018_ep_tables:
    input:
        accuracy=ep_parts("accuracy"),
        timing=ep_parts("timing"),
    output:
        **tables("sahai2018", "ep_accuracy", "ep_timing"),
    params:
        code=code("sahai2018_ep_tables"),
    log:
        "results/logs/sahai2018_ep_tables.log",
    benchmark:
        "results/benchmarks/sahai2018_ep_tables.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/sahai2018_ep_tables.py"


rule sahai2018_ep_figure:
    input:
        unpack(lambda wildcards: ep_experiments(ep_model_of(wildcards))),
    output:
        **figure("sahai2018", "fig2.{number}"),
    params:
        model=ep_model_of,
        design=lambda wildcards: ep_design(ep_model_of(wildcards)),
        caption=caption("sahai2018", "fig2.{number}"),
        code=code("sahai2018_ep_figure"),
    wildcard_constraints:
        number="[4-9]|10|11",
    log:
        "results/logs/sahai2018_ep_figure/{number}.log",
    benchmark:
        "results/benchmarks/sahai2018_ep_figure/{number}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/sahai2018_ep_figure.py"


rule sahai2018_ep_sketch:
    input:
        unpack(ep_sketch_inputs),
    output:
        **figure("sahai2018", "{name}"),
    params:
        design=ep_design("ultraviolet"),
        caption=caption("sahai2018", "{name}"),
        code=code("sahai2018_ep_sketch"),
    wildcard_constraints:
        name=r"fig2\.[123]|ep_divergence",
    log:
        "results/logs/sahai2018_ep_sketch/{name}.log",
    benchmark:
        "results/benchmarks/sahai2018_ep_sketch/{name}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/sahai2018_ep_sketch.py"
