include: "common/sahai2018_supernovae.smk"


rule sahai2018_fit_supernovae:
    input:
        unpack(jla_inputs),
    output:
        "results/sahai2018/fits/supernovae_{covariate}.h5",
    params:
        design=design("sahai2018", "supernovae"),
        code=code("sahai2018_fit_supernovae"),
    threads: 1
    resources:
        **needs(400, 5),
    log:
        "results/logs/sahai2018_fit_supernovae/{covariate}.log",
    benchmark:
        "results/benchmarks/sahai2018_fit_supernovae/{covariate}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/sahai2018_fit_supernovae.py"


rule sahai2018_baseline:
    input:
        jla=supply("sahai2018", "jla"),
        fits="results/sahai2018/fits/supernovae_none.h5",
    output:
        "results/sahai2018/values/baseline.json",
    params:
        code=code("sahai2018_baseline"),
    threads: 1
    resources:
        **needs(400, 5),
    log:
        "results/logs/sahai2018_baseline.log",
    benchmark:
        "results/benchmarks/sahai2018_baseline.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/sahai2018_baseline.py"


rule sahai2018_hosts:
    input:
        hosts=supply("sahai2018", "{covariate}"),
        jla=supply("sahai2018", "jla"),
        fits=["results/sahai2018/fits/supernovae_none.h5", "results/sahai2018/fits/supernovae_{covariate}.h5"],
    output:
        "results/sahai2018/values/{covariate}.json",
    params:
        code=code("sahai2018_hosts"),
    wildcard_constraints:
        covariate="|".join(COVARIATES),
    threads: 1
    resources:
        **needs(400, 5),
    log:
        "results/logs/sahai2018_hosts/{covariate}.log",
    benchmark:
        "results/benchmarks/sahai2018_hosts/{covariate}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/sahai2018_hosts.py"


rule sahai2018_supernova_table:
    input:
        fits=lambda wildcards: [f"{THESIS}/fits/supernovae_{name}.h5" for name in ["none", *usable_covariates()]],
        hosts=lambda wildcards: [supply("sahai2018", name) for name in usable_covariates()],
    output:
        **table("sahai2018", "supernovae"),
    params:
        code=code("sahai2018_supernova_table"),
    threads: 1
    resources:
        **needs(400, 5),
    log:
        "results/logs/sahai2018_supernova_table.log",
    benchmark:
        "results/benchmarks/sahai2018_supernova_table.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/sahai2018_supernova_table.py"


rule sahai2018_routes:
    input:
        supply("sahai2018", "jla"),
    output:
        values_="results/sahai2018/values/routes.json",
        **table("sahai2018", "routes"),
    params:
        design=design("sahai2018", "supernovae"),
        code=code("sahai2018_routes"),
    threads: 1
    resources:
        **needs(900, 5, paper_minutes=20),
    log:
        "results/logs/sahai2018_routes.log",
    benchmark:
        "results/benchmarks/sahai2018_routes.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/sahai2018_routes.py"


rule sahai2018_sample:
    input:
        lambda wildcards: supply("sahai2018", {"hubble": "jla"}.get(wildcards.name, "pantheon")),
    output:
        hubble="results/sahai2018/fits/hubble_{name}.json",
        **table("sahai2018", "{name}"),
    params:
        design=design("sahai2018", "supernovae"),
        code=code("sahai2018_sample"),
    wildcard_constraints:
        name="hubble|pantheon",
    threads: 1
    resources:
        **needs(400, 5),
    log:
        "results/logs/sahai2018_sample/{name}.log",
    benchmark:
        "results/benchmarks/sahai2018_sample/{name}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/sahai2018_sample.py"


rule sahai2018_hubble_figure:
    input:
        "results/sahai2018/fits/hubble_{name}.json",
    output:
        **figure("sahai2018", "{name}"),
    params:
        caption=caption("sahai2018", "{name}"),
        code=code("sahai2018_hubble_figure"),
    wildcard_constraints:
        name="hubble|pantheon",
    threads: 1
    resources:
        **needs(400, 5),
    group:
        "figures"
    log:
        "results/logs/sahai2018_hubble_figure/{name}.log",
    benchmark:
        "results/benchmarks/sahai2018_hubble_figure/{name}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/sahai2018_hubble_figure.py"


rule sahai2018_supernova_figure:
    input:
        unpack(supernova_figure_inputs),
    output:
        **figure("sahai2018", "{name}"),
    params:
        covariate=covariate_of,
        caption=caption("sahai2018", "{name}"),
        code=code("sahai2018_supernova_figure"),
    wildcard_constraints:
        name=r"fig3\.\d+",
    threads: 1
    resources:
        **needs(400, 5),
    group:
        "figures"
    log:
        "results/logs/sahai2018_supernova_figure/{name}.log",
    benchmark:
        "results/benchmarks/sahai2018_supernova_figure/{name}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/sahai2018_supernova_figure.py"
