from starpool.sfh.paper import BUDGETS

HISTORIES = "results/dolphin2013"
INPUTS["dolphin2013"] = {
    "parsec": [Provider("PARSEC isochrones, with settings of our own", "substitute", ["parsec"])],
    "crater": [Provider("Crater, with Girardi's isochrones", "substitute", ["crater", "girardi_acs"])],
}
HISTORY_NEEDS = {
    "parsec": ["example", "coverage", "samplers", "budgets", *(f"fig{number}" for number in range(1, 9))],
    "crater": ["crater", "crater_history"],
}


def history_figure_inputs(wildcards):
    example, crater = {"rates": "example"}, {"crater": {"diagram": "crater_diagram"}, "crater_history": {"rates": "crater_history"}}
    frames = {
        "fig1": example | {"diagram": "diagram"},
        **{f"fig{number}": {"rates": f"budget_{case}"} for number, case in enumerate(BUDGETS, 5)},
        "coverage": {"rates": "coverage"},
        **crater,
    }.get(wildcards.name, example)
    source = supply("dolphin2013", "crater" if wildcards.name in crater else "parsec")
    return {"source": source} | {key: f"{HISTORIES}/fits/{name}.json" for key, name in frames.items()}


STUDIES["dolphin2013"] = Study(
    "dolphin2013",
    ["example", "coverage", "samplers", "budgets", "crater"],
    lambda: waiting_for("dolphin2013", HISTORY_NEEDS),
)


rule dolphin2013:
    input:
        whole("dolphin2013"),


rule dolphin2013_example:
    input:
        isochrones=supply("dolphin2013", "parsec"),
    output:
        rates="results/dolphin2013/fits/example.json",
        diagram="results/dolphin2013/fits/diagram.json",
        values_="results/dolphin2013/values/example.json",
        **table("dolphin2013", "example"),
    params:
        design=design("dolphin2013", "galaxy", "resampling"),
        code=code("dolphin2013_example"),
    log:
        "results/logs/dolphin2013_example.log",
    benchmark:
        "results/benchmarks/dolphin2013_example.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/dolphin2013_example.py"


rule dolphin2013_coverage:
    input:
        isochrones=supply("dolphin2013", "parsec"),
    output:
        by_age="results/dolphin2013/fits/coverage.json",
        values_="results/dolphin2013/values/coverage.json",
        **table("dolphin2013", "coverage"),
    params:
        design=design("dolphin2013", "galaxy", "resampling"),
        code=code("dolphin2013_coverage"),
    log:
        "results/logs/dolphin2013_coverage.log",
    benchmark:
        "results/benchmarks/dolphin2013_coverage.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/dolphin2013_coverage.py"


rule dolphin2013_samplers:
    input:
        isochrones=supply("dolphin2013", "parsec"),
    output:
        values_="results/dolphin2013/values/samplers.json",
        **table("dolphin2013", "samplers"),
    params:
        design=design("dolphin2013", "galaxy", "samplers"),
        code=code("dolphin2013_samplers"),
    log:
        "results/logs/dolphin2013_samplers.log",
    benchmark:
        "results/benchmarks/dolphin2013_samplers.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/dolphin2013_samplers.py"


rule dolphin2013_budget:
    input:
        isochrones=supply("dolphin2013", "parsec"),
    output:
        "results/dolphin2013/fits/budget_{case}.json",
    params:
        design=design("dolphin2013", "galaxy"),
        code=code("dolphin2013_budget"),
    log:
        "results/logs/dolphin2013_budget/{case}.log",
    benchmark:
        "results/benchmarks/dolphin2013_budget/{case}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/dolphin2013_budget.py"


rule dolphin2013_budgets:
    input:
        expand("results/dolphin2013/fits/budget_{case}.json", case=BUDGETS),
    output:
        values_="results/dolphin2013/values/budgets.json",
        **table("dolphin2013", "budgets"),
    params:
        design=design("dolphin2013", "galaxy"),
        code=code("dolphin2013_budgets"),
    log:
        "results/logs/dolphin2013_budgets.log",
    benchmark:
        "results/benchmarks/dolphin2013_budgets.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/dolphin2013_budgets.py"


rule dolphin2013_crater:
    input:
        supply("dolphin2013", "crater"),
    output:
        diagram="results/dolphin2013/fits/crater_diagram.json",
        history="results/dolphin2013/fits/crater_history.json",
        values_="results/dolphin2013/values/crater.json",
        **tables("dolphin2013", "crater", "crater_history"),
    params:
        design=design("dolphin2013", "crater"),
        code=code("dolphin2013_crater"),
    log:
        "results/logs/dolphin2013_crater.log",
    benchmark:
        "results/benchmarks/dolphin2013_crater.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/dolphin2013_crater.py"


rule dolphin2013_figure:
    input:
        unpack(history_figure_inputs),
    output:
        **figure("dolphin2013", "{name}"),
    params:
        caption=caption("dolphin2013", "{name}"),
        code=code("dolphin2013_figure"),
    log:
        "results/logs/dolphin2013_figure/{name}.log",
    benchmark:
        "results/benchmarks/dolphin2013_figure/{name}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/dolphin2013_figure.py"
