include: "common/sahai2018_ep.smk"


rule sahai2018_ep_experiment:
    input:
        unpack(lambda wildcards: ep_data(wildcards.model)),
    output:
        "results/sahai2018/fits/ep_{model}_{sites}.h5",
    params:
        design=lambda wildcards: ep_design(wildcards.model),
        code=code("sahai2018_ep_experiment"),
    priority: 3
    threads: 1
    resources:
        **needs(800, 10, paper_minutes=2880),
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
    threads: 1
    resources:
        **needs(400, 5),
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
    threads: 1
    resources:
        **needs(400, 5),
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
    threads: 1
    resources:
        **needs(500, 5),
    group:
        "figures"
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
    threads: 1
    resources:
        **needs(400, 5),
    group:
        "figures"
    log:
        "results/logs/sahai2018_ep_sketch/{name}.log",
    benchmark:
        "results/benchmarks/sahai2018_ep_sketch/{name}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/sahai2018_ep_sketch.py"
