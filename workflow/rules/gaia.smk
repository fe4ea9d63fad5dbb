# The method of Si et al. (2017) on the white dwarfs that Gaia sees.
from starpool.io.paths import resource
from starpool.papers.gaia import plan as gaia_plan

RUN.add(gaia_plan.study(RUN), gaia_plan.INPUTS)
GAIA_FITS = {
    "sample": gaia_plan.SAMPLE,
    "posteriors": "results/gaia/posteriors.h5",
}

# One table of the stars, with no duplicates.
step(
    "gaia_sample",
    "papers.gaia.sample:assemble",
    input={"source": supply("gaia", "stars"), "papers_stars": str(resource("resources/gaia/si2017_stars.csv"))},
    output={"sample": gaia_plan.SAMPLE, "record": "results/gaia/fits/sample.json"},
    params={"farthest_pc": config["gaia"]["farthest_pc"]},
    needs=Needs(3000, 30),
)

# Every star's age, by the rules that fit a user's own table.
CATALOGUES["gaia"] = gaia_plan.catalogue(RUN)

# The ages of the thin disc, the thick disc and the halo, under every set of models.
step(
    "gaia_halo",
    "papers.gaia.halo:date_the_halo",
    input={**GAIA_FITS, "record": "results/gaia/fits/sample.json"},
    output={
        "members": "results/gaia/members.csv",
        "fit": "results/gaia/fits/halo.h5",
        "values": "results/gaia/values/halo.json",
        "tables": {name: table("gaia", name) for name in gaia_plan.HALO_TABLES},
    },
    params={"design": config["gaia"]["halo"] | {"seed": config["seed"]}},
    needs=Needs(3000, 60),
    priority=1,
)
figure_step(
    "gaia_halo_figure",
    "papers.gaia.halo_figure:halo_figure",
    study="gaia",
    figure="halo",
    input={
        "members": "results/gaia/members.csv",
        "fit": "results/gaia/fits/halo.h5",
        "halo": "results/gaia/tables/halo.csv",
        "published": str(resource("resources/gaia/published_ages.csv")),
    },
)

# Age against tangential speed.
step(
    "gaia_speeds",
    "papers.gaia.speeds:pool_by_speed",
    input=GAIA_FITS,
    output={
        "stars": "results/gaia/fits/speeds.csv",
        "values": "results/gaia/values/speeds.json",
        "table": table("gaia", "speeds"),
    },
    params={"edges_km_s": config["gaia"]["speed_edges_km_s"], "seed": config["seed"]},
)

# Temperatures and gravities against the Montreal White Dwarf Database.
step(
    "gaia_database",
    "papers.gaia.database:compare_with_database",
    input={
        "matched": str(RUN.cache / "gaia100pc/matched_gaia.csv"),
        "database": str(RUN.cache / "gaia100pc/matched_montreal"),
        "compiled": STAR_KERNEL,
    },
    output={
        "stars": "results/gaia/fits/database.csv",
        "values": "results/gaia/values/database.json",
        "table": table("gaia", "database"),
    },
)

figure_step(
    "gaia_figure",
    "papers.gaia.figures:draw",
    study="gaia",
    figure="{name}",
    input=lambda wildcards: gaia_plan.FIGURE_INPUTS[wildcards.name],
    wildcards={"name": "|".join(gaia_plan.FIGURE_INPUTS)},
)
