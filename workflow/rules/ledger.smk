include: "common/ledger.smk"


wildcard_constraints:
    study="|".join(STUDIES),


rule number:
    input:
        claims=claims_file,
        values_=lambda wildcards: list(value_files(wildcards).values()),
    output:
        text="results/{study}/numbers/{claim}.txt",
        row="results/{study}/numbers/{claim}.json",
    params:
        files=value_files,
        code=code("number"),
    localrule: True
    threads: 1
    resources:
        **needs(200, 5),
    log:
        "results/logs/number/{study}_{claim}.log",
    benchmark:
        "results/benchmarks/number/{study}_{claim}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/number.py"


rule ledger:
    input:
        claims=claims_file,
        values_=lambda wildcards: list(value_files(wildcards).values()),
    output:
        ledger=report("results/{study}/ledger.csv", category="{study}"),
        macros="results/{study}/numbers.tex",
    params:
        files=value_files,
        blocked=lambda wildcards: STUDIES[wildcards.study].blocked,
        code=code("ledger"),
    localrule: True
    threads: 1
    resources:
        **needs(400, 5),
    log:
        "results/logs/ledger/{study}.log",
    benchmark:
        "results/benchmarks/ledger/{study}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/ledger.py"


rule report_page:
    input:
        claims=lambda wildcards: [study.claims_file for study in reported_studies()],
        ledgers=lambda wildcards: [f"results/{study.name}/ledger.csv" for study in reported_studies()],
        pictures=lambda wildcards: [path for study in reported_studies() for path in study.products("figures", "png")],
    output:
        ledger="results/ledger.csv",
        page="results/report.html",
    params:
        code=code("report"),
    localrule: True
    threads: 1
    resources:
        **needs(400, 5),
    log:
        "results/logs/report_page.log",
    benchmark:
        "results/benchmarks/report_page.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/report.py"
