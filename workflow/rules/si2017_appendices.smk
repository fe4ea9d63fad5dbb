rule si2017_shrinkage:
    output:
        values_="results/si2017/values/shrinkage.json",
        **table("si2017", "risk"),
    params:
        settings=SI["shrinkage"],
        seed=config["seed"],
        code=code("si2017_shrinkage"),
    threads: 1
    resources:
        **needs(400, 5),
    log:
        "results/logs/si2017_shrinkage.log",
    benchmark:
        "results/benchmarks/si2017_shrinkage.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/si2017_shrinkage.py"


rule si2017_risk_figure:
    input:
        "results/si2017/tables/risk.csv",
    output:
        **figure("si2017", "risk"),
    params:
        caption=caption("si2017", "risk"),
        code=code("si2017_risk_figure"),
    threads: 1
    resources:
        **needs(400, 5),
    group:
        "figures"
    log:
        "results/logs/si2017_risk_figure.log",
    benchmark:
        "results/benchmarks/si2017_risk_figure.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/si2017_risk_figure.py"


rule si2017_lmc:
    input:
        resource("resources/si2017/tableB1.csv"),
    output:
        fit="results/si2017/fits/lmc.json",
        values_="results/si2017/values/lmc.json",
    params:
        resamples=SI["lmc"]["bootstrap"],
        seed=config["seed"],
        code=code("si2017_lmc"),
    threads: 1
    resources:
        **needs(400, 5),
    log:
        "results/logs/si2017_lmc.log",
    benchmark:
        "results/benchmarks/si2017_lmc.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/si2017_lmc.py"


rule si2017_lmc_table:
    input:
        "results/si2017/fits/lmc.json",
    output:
        **table("si2017", "tableB1"),
    params:
        code=code("si2017_lmc_table"),
    threads: 1
    resources:
        **needs(400, 5),
    log:
        "results/logs/si2017_lmc_table.log",
    benchmark:
        "results/benchmarks/si2017_lmc_table.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/si2017_lmc_table.py"


rule si2017_lmc_figure:
    input:
        fit="results/si2017/fits/lmc.json",
        claims=STUDIES["si2017"].claims_file,
    output:
        **figure("si2017", "{name}"),
    params:
        caption=caption("si2017", "{name}"),
        code=code("si2017_lmc_figure"),
    wildcard_constraints:
        name="figB[123]",
    threads: 1
    resources:
        **needs(400, 5),
    group:
        "figures"
    log:
        "results/logs/si2017_lmc_figure/{name}.log",
    benchmark:
        "results/benchmarks/si2017_lmc_figure/{name}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/si2017_lmc_figure.py"
