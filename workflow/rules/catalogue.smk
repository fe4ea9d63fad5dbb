include: "common/catalogue.smk"


wildcard_constraints:
    table="|".join(CATALOGUES),
    part=r"\d+",


rule catalogue:
    input:
        "results/catalogue/stars.csv",


rule catalogue_read:
    """On the submitting host, as the base9 models may have to be downloaded."""
    input:
        lambda wildcards: CATALOGUES[wildcards.table]["file"],
    output:
        stars="results/{table}/parts/stars.h5",
        models="results/{table}/parts/models.h5",
        record="results/{table}/parts/read.json",
    params:
        options=catalogue_options(pooling=False),
        group=lambda wildcards: CATALOGUES[wildcards.table]["options"].get("group"),
        cache=str(CACHE),
        code=code("catalogue_read"),
    localrule: True
    threads: 1
    resources:
        **needs(2000, 30),
    log:
        "results/logs/catalogue_read/{table}.log",
    benchmark:
        "results/benchmarks/catalogue_read/{table}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/catalogue_read.py"


rule catalogue_fit:
    input:
        stars="results/{table}/parts/stars.h5",
        models="results/{table}/parts/models.h5",
        compiled=ancient("results/logs/kernel.compiled"),
    output:
        "results/{table}/parts/posteriors_{part}.h5",
    params:
        options=catalogue_options(pooling=False),
        jobs=lambda wildcards: CATALOGUES[wildcards.table]["jobs"],
        code=code("catalogue_fit"),
    threads: 1
    resources:
        **needs(1000, 60),
    log:
        "results/logs/catalogue_fit/{table}_{part}.log",
    benchmark:
        "results/benchmarks/catalogue_fit/{table}_{part}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/catalogue_fit.py"


rule catalogue_join:
    input:
        parts=catalogue_parts,
        stars="results/{table}/parts/stars.h5",
        record="results/{table}/parts/read.json",
    output:
        table="results/{table}/stars.csv",
        posteriors="results/{table}/posteriors.h5",
    params:
        pooling=catalogue_options(pooling=True),
        seed=config["seed"],
        code=code("catalogue_join"),
    threads: 1
    resources:
        **needs(2500, 30),
    log:
        "results/logs/catalogue_join/{table}.log",
    benchmark:
        "results/benchmarks/catalogue_join/{table}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/catalogue_join.py"
