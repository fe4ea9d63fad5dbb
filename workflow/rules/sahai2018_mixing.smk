include: "common/sahai2018_mixing.smk"


rule sahai2018_name_moments:
    input:
        supply("sahai2018", "births"),
    output:
        values_="results/sahai2018/values/name_moments.json",
        **table("sahai2018", "name_moments"),
    params:
        code=code("sahai2018_name_moments"),
    threads: 1
    resources:
        **needs(600, 5),
    log:
        "results/logs/sahai2018_name_moments.log",
    benchmark:
        "results/benchmarks/sahai2018_name_moments.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/sahai2018_name_moments.py"


rule sahai2018_occupation_moments:
    input:
        supply("sahai2018", "survey"),
    output:
        "results/sahai2018/values/occupation_moments.json",
    params:
        design=design("sahai2018", "mixing"),
        code=code("sahai2018_occupation_moments"),
    threads: 1
    resources:
        **needs(500, 5),
    log:
        "results/logs/sahai2018_occupation_moments.log",
    benchmark:
        "results/benchmarks/sahai2018_occupation_moments.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/sahai2018_occupation_moments.py"


rule sahai2018_survey:
    input:
        supply("sahai2018", "{survey}"),
    output:
        tables="results/sahai2018/fits/mixing_{survey}.json",
        values_="results/sahai2018/values/{survey}.json",
        **table("sahai2018", "{survey}"),
    params:
        design=design("sahai2018", "mixing"),
        code=code("sahai2018_survey"),
    wildcard_constraints:
        survey="|".join([*SURVEY_FIGURES, "matrix"]),
    priority: 4
    threads: 1
    resources:
        **needs(1200, 15, paper_minutes=20),
    log:
        "results/logs/sahai2018_survey/{survey}.log",
    benchmark:
        "results/benchmarks/sahai2018_survey/{survey}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/sahai2018_survey.py"


rule sahai2018_surveys:
    input:
        expand("results/sahai2018/values/{part}.json", part=SURVEY_FIGURES),
    output:
        "results/sahai2018/values/surveys.json",
    params:
        code=code("sahai2018_surveys"),
    threads: 1
    resources:
        **needs(400, 5),
    log:
        "results/logs/sahai2018_surveys.log",
    benchmark:
        "results/benchmarks/sahai2018_surveys.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/sahai2018_surveys.py"


rule sahai2018_fit_matrices:
    input:
        supply("sahai2018", "demography"),
    output:
        "results/sahai2018/fits/matrices_{replicate}.json",
    params:
        design=design("sahai2018", "mixing"),
        code=code("sahai2018_fit_matrices"),
    priority: 4
    threads: 1
    resources:
        **needs(1200, 10, paper_minutes=90),
    log:
        "results/logs/sahai2018_fit_matrices/{replicate}.log",
    benchmark:
        "results/benchmarks/sahai2018_fit_matrices/{replicate}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/sahai2018_fit_matrices.py"


rule sahai2018_matrix_errors:
    input:
        expand("results/sahai2018/fits/matrices_{replicate}.json", replicate=(2, 3)),
    output:
        values_="results/sahai2018/values/matrix_errors.json",
        **table("sahai2018", "matrix_errors"),
    params:
        design=design("sahai2018", "mixing"),
        code=code("sahai2018_matrix_errors"),
    threads: 1
    resources:
        **needs(400, 5),
    log:
        "results/logs/sahai2018_matrix_errors.log",
    benchmark:
        "results/benchmarks/sahai2018_matrix_errors.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/sahai2018_matrix_errors.py"


rule sahai2018_matrix_figure:
    input:
        "results/sahai2018/fits/matrices_{replicate}.json",
    output:
        **figure("sahai2018", "fig4.{replicate}"),
    params:
        caption=caption("sahai2018", "fig4.{replicate}"),
        code=code("sahai2018_matrix_figure"),
    wildcard_constraints:
        replicate="2|3",
    threads: 1
    resources:
        **needs(400, 5),
    group:
        "figures"
    log:
        "results/logs/sahai2018_matrix_figure/{replicate}.log",
    benchmark:
        "results/benchmarks/sahai2018_matrix_figure/{replicate}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/sahai2018_matrix_figure.py"


rule sahai2018_survey_figure:
    input:
        tables=lambda wildcards: f"{THESIS}/fits/mixing_{survey_figure(wildcards)[0]}.json",
        source=lambda wildcards: supply("sahai2018", survey_figure(wildcards)[0]),
    output:
        **figure("sahai2018", "{name}"),
    params:
        shown=lambda wildcards: survey_figure(wildcards)[1],
        caption=caption("sahai2018", "{name}"),
        code=code("sahai2018_survey_figure"),
    wildcard_constraints:
        name=r"fig4\.(?![23]\.)\d+",
    threads: 1
    resources:
        **needs(400, 5),
    group:
        "figures"
    log:
        "results/logs/sahai2018_survey_figure/{name}.log",
    benchmark:
        "results/benchmarks/sahai2018_survey_figure/{name}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/sahai2018_survey_figure.py"
