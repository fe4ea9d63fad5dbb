from starpool.stellar.bands import BANDS
from starpool.stellar.base9 import BASE9_BANDS, SOURCE_GROUPS
from starpool.whitedwarfs.paper.inputs import read_photometry, read_table4, slug
from starpool.whitedwarfs.paper.plan import blocked_parts, halo_routes, value_groups

SI = config["si2017"]
MODEL_PROVIDERS = [Provider("base9", "original", SOURCE_GROUPS), Provider("montreal", "substitute")]
with plain_errors():
    TABLE4 = read_table4(resource("resources/si2017/table4.csv"))
HALO_STARS = {slug(name): name for name in TABLE4}


@cache
def si_models():
    return provider_for("si2017", [provider for provider in MODEL_PROVIDERS if SI["models"] in ("auto", provider.name)])


@cache
def si_photometry():
    if not si_models():
        return {}
    bands = BASE9_BANDS if si_models().name == "base9" else BANDS
    return read_photometry(resource(SI["photometry"]), TABLE4, bands, min_bands=SI["min_bands"], strict=config["strict"])


def si_routes():
    return halo_routes(si_photometry(), strict=config["strict"])


def si_blocked():
    no_models = "" if si_models() else f"The base9 models are needed. {how_to_supply(MODEL_PROVIDERS[0], CACHE)}"
    return blocked_parts(TABLE4, si_photometry(), no_models, SI["photometry"], strict=config["strict"])


def star_fits(wildcards):
    return [f"results/si2017/fits/stars/{slug(name)}.h5" for name in si_photometry()]


def pooled_routes(wildcards):
    return [f"results/si2017/fits/halo_{route}.json" for route in si_routes()]


def ledger_route(wildcards):
    """Pooled claims come from the summaries until every star has photometry."""
    return "photometry" if len(si_photometry()) == len(TABLE4) else "summaries"


def route_inputs(route):
    return star_fits(None) if route == "photometry" else [resource("resources/si2017/case_by_case.csv")]


STUDIES["si2017"] = Study("si2017", value_groups(TABLE4), si_blocked)


rule si2017:
    input:
        whole("si2017"),


rule si2017_models:
    input:
        lambda wildcards: downloads(si_models()),
    output:
        models="results/si2017/fits/models.h5",
        provider="results/si2017/provider.json",
    params:
        provider=lambda wildcards: si_models()._asdict(),
        cache=str(CACHE),
        code=code("si2017_models"),
    localrule: True
    priority: 10
    log:
        "results/logs/si2017_models.log",
    benchmark:
        "results/benchmarks/si2017_models.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/si2017_models.py"


rule si2017_star:
    input:
        models="results/si2017/fits/models.h5",
        compiled=ancient("results/logs/kernel.compiled"),
    output:
        fit="results/si2017/fits/stars/{star}.h5",
        values_="results/si2017/values/star_{star}.json",
    params:
        prior=lambda wildcards: TABLE4[HALO_STARS[wildcards.star]],
        photometry=lambda wildcards: si_photometry()[HALO_STARS[wildcards.star]],
        settings=SI["star"],
        seed=config["seed"],
        code=code("si2017_star"),
    log:
        "results/logs/si2017_star/{star}.log",
    benchmark:
        "results/benchmarks/si2017_star/{star}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/si2017_star.py"


rule si2017_halo:
    input:
        lambda wildcards: route_inputs(wildcards.route),
    output:
        "results/si2017/fits/halo_{route}.json",
    params:
        settings=SI["population"],
        limits=SI["star"]["log_age_limits"],
        seed=config["seed"],
        code=code("si2017_halo"),
    wildcard_constraints:
        route="photometry|summaries",
    log:
        "results/logs/si2017_halo/{route}.log",
    benchmark:
        "results/benchmarks/si2017_halo/{route}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/si2017_halo.py"


rule si2017_halo_values:
    input:
        lambda wildcards: f"results/si2017/fits/halo_{ledger_route(wildcards)}.json",
    output:
        "results/si2017/values/halo.json",
    params:
        code=code("si2017_halo_values"),
    log:
        "results/logs/si2017_halo_values.log",
    benchmark:
        "results/benchmarks/si2017_halo_values.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/si2017_halo_values.py"


rule si2017_joint_values:
    input:
        star_fits,
    output:
        "results/si2017/values/joint.json",
    params:
        code=code("si2017_joint_values"),
    log:
        "results/logs/si2017_joint_values.log",
    benchmark:
        "results/benchmarks/si2017_joint_values.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/si2017_joint_values.py"


rule si2017_error_values:
    output:
        "results/si2017/values/errors.json",
    params:
        photometry=lambda wildcards: si_photometry(),
        bands=list(SI["simulation"]["errors"]),
        code=code("si2017_error_values"),
    log:
        "results/logs/si2017_error_values.log",
    benchmark:
        "results/benchmarks/si2017_error_values.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/si2017_error_values.py"


rule si2017_algorithms:
    input:
        lambda wildcards: route_inputs(ledger_route(wildcards)),
    output:
        values_="results/si2017/values/algorithms.json",
        **table("si2017", "algorithms"),
    params:
        route=ledger_route,
        limits=SI["star"]["log_age_limits"],
        seed=config["seed"],
        code=code("si2017_algorithms"),
    log:
        "results/logs/si2017_algorithms.log",
    benchmark:
        "results/benchmarks/si2017_algorithms.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/si2017_algorithms.py"


rule si2017_table4:
    output:
        **table("si2017", "table4"),
    params:
        stars=list(TABLE4.values()),
        code=code("si2017_table4"),
    log:
        "results/logs/si2017_table4.log",
    benchmark:
        "results/benchmarks/si2017_table4.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/si2017_table4.py"


rule si2017_halo_table:
    input:
        pooled_routes,
    output:
        **table("si2017", "{name}"),
    params:
        code=code("si2017_halo_table"),
    wildcard_constraints:
        name="table5|table6",
    log:
        "results/logs/si2017_halo_table/{name}.log",
    benchmark:
        "results/benchmarks/si2017_halo_table/{name}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/si2017_halo_table.py"


rule si2017_joint_figure:
    input:
        star_fits,
    output:
        **figure("si2017", "fig2"),
    params:
        caption=caption("si2017", "fig2"),
        code=code("si2017_joint_figure"),
    log:
        "results/logs/si2017_joint_figure.log",
    benchmark:
        "results/benchmarks/si2017_joint_figure.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/si2017_joint_figure.py"


rule si2017_halo_figure:
    input:
        routes=pooled_routes,
        claims=STUDIES["si2017"].claims_file,
    output:
        **figure("si2017", "{name}"),
    params:
        names=list(TABLE4),
        caption=caption("si2017", "{name}"),
        code=code("si2017_halo_figure"),
    wildcard_constraints:
        name="fig[345]",
    log:
        "results/logs/si2017_halo_figure/{name}.log",
    benchmark:
        "results/benchmarks/si2017_halo_figure/{name}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/si2017_halo_figure.py"
