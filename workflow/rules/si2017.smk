# Si et al. (2017): the ages of halo white dwarfs.
from starpool.papers.si2017 import plan as si2017_plan

SI2017 = si2017_plan.Plan(RUN)
RUN.add(SI2017.study())

SI2017_MODELS = "results/si2017/fits/models.h5"
SI2017_PRINTED = {"printed": lambda wildcards: RUN.studies["si2017"].paper.printed()}

# The stellar models: the paper's, or else a substitute.
step(
    "si2017_models",
    "papers.si2017.models:store_models",
    input={"downloads": lambda wildcards: RUN.downloads(SI2017.models)},
    output={"models": SI2017_MODELS, "record": "results/si2017/provider.json"},
    params={"provider": lambda wildcards: SI2017.models, "cache": str(RUN.cache)},
    local=True,
    priority=10,
)


include: "si2017_simulation.smk"


# Section 5.1: each halo star on its own.
step(
    "si2017_table4",
    "papers.si2017.halo.tables:table4",
    output={"table": table("si2017", "table4")},
    params={"stars": list(SI2017.stars.values())},
)
step(
    "si2017_star",
    "papers.si2017.halo.star:fit_halo_star",
    input={"models": SI2017_MODELS, "compiled": STAR_KERNEL},
    output={"posterior": "results/si2017/fits/stars/{star}.h5", "values": "results/si2017/values/star_{star}.json"},
    params={
        "prior": lambda wildcards: SI2017.stars[SI2017.star_names[wildcards.star]],
        "photometry": lambda wildcards: SI2017.photometry[SI2017.star_names[wildcards.star]],
        "settings": SI2017.config["star"],
        "seed": config["seed"],
    },
    group="stars",
)
step(
    "si2017_error_values",
    "papers.si2017.halo.joint:mean_error_values",
    output={"values": "results/si2017/values/errors.json"},
    params={"photometry": lambda wildcards: SI2017.photometry, "simulated": SI2017.config["simulation"]["errors"]},
    needs=Needs(500),
)
step(
    "si2017_joint_values",
    "papers.si2017.halo.joint:joint_values",
    input={"fits": lambda wildcards: SI2017.star_fits()},
    output={"values": "results/si2017/values/joint.json"},
    params={"seed": config["seed"]},
)
figure_step(
    "si2017_joint_figure",
    "papers.si2017.halo.joint_figure:joint_figure",
    study="si2017",
    figure="fig2",
    input={"fits": lambda wildcards: SI2017.star_fits()},
)

# Section 5.2: the stars pooled, from their photometry and from the paper's printed summaries.
step(
    "si2017_synthetic",
    "papers.si2017.halo.synthetic:rebuild_stars",
    input={"summaries": resource("resources/si2017/case_by_case.csv"), "models": SI2017_MODELS, "compiled": STAR_KERNEL},
    output={"posteriors": si2017_plan.SYNTHETIC_FITS, "table": table("si2017", "synthetic")},
    params={"stars": SI2017.stars, "errors": SI2017.config["simulation"]["errors"], "settings": SI2017.config["star"]},
)
step(
    "si2017_halo",
    "papers.si2017.halo.pool:pool_halo",
    input={"fits": lambda wildcards: SI2017.route_fits(wildcards.route)},
    output={"pooled": "results/si2017/fits/halo_{route}.json"},
    params={"settings": SI2017.config["population"], "seed": config["seed"]},
    wildcards={"route": "photometry|summaries"},
)
step(
    "si2017_halo_values",
    "papers.si2017.halo.values:halo_values",
    input={
        "pooled": lambda wildcards: f"results/si2017/fits/halo_{SI2017.ledger_route}.json",
        "fits": lambda wildcards: SI2017.route_fits(SI2017.ledger_route),
    },
    output={"values": "results/si2017/values/halo.json", "table": table("si2017", "spread")},
    params={**SI2017_PRINTED, "seed": config["seed"]},
)
step(
    "si2017_halo_table",
    "papers.si2017.halo.tables:pooled_table",
    input={"pooled": lambda wildcards: SI2017.pooled_fits()},
    output={"table": table("si2017", "{name}")},
    wildcards={"name": "table5|table6"},
)
figure_step(
    "si2017_halo_figure",
    "papers.si2017.halo.figures:pooled_figure",
    study="si2017",
    figure="{name}",
    input={"pooled": lambda wildcards: SI2017.pooled_fits()},
    params={**SI2017_PRINTED, "star_names": list(SI2017.stars)},
    wildcards={"name": "fig[345]"},
)


include: "si2017_appendices.smk"
