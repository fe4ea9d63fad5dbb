# Section 4 of Si et al. (2017): the simulation study.
SI2017_DESIGNS = si2017_plan.simulation_designs(RUN)
SI2017_BATCHES = si2017_plan.simulation_batches(SI2017.config["simulation"])
SI2017_BATCH = {"setting": "|".join(SI2017_DESIGNS), "batch": r"\d+"}
SI2017_STARS = "results/si2017/simulation/{setting}/stars_{batch}.h5"
SI2017_POSTERIORS = "results/si2017/simulation/{setting}/posteriors_{batch}.h5"
SI2017_POOLED = "results/si2017/simulation/{setting}/pooled_{batch}.h5"


def si2017_batches(pattern, *settings):
    return [pattern.format(setting=name, batch=batch) for name in settings for batch in range(len(SI2017_BATCHES))]


step(
    "si2017_design",
    "papers.si2017.simulation.tables:describe_design",
    output={"values": "results/si2017/values/design.json", "table": table("si2017", "table1")},
    params={"design": SI2017_DESIGNS["I"]},
)

# For each setting and batch of studies: simulate and fit the stars, and pool them.
step(
    "si2017_fit_simulated",
    "papers.si2017.simulation.fit:fit_studies",
    input={"models": SI2017_MODELS, "compiled": STAR_KERNEL},
    output={"stars": SI2017_STARS, "posteriors": SI2017_POSTERIORS},
    params={
        "design": lambda wildcards: SI2017_DESIGNS[wildcards.setting],
        "studies": lambda wildcards: SI2017_BATCHES[int(wildcards.batch)],
        "seed": config["seed"],
    },
    wildcards=SI2017_BATCH,
    priority=5,
)
step(
    "si2017_pool_simulated",
    "papers.si2017.simulation.pool:pool_replicates",
    input={"stars": SI2017_STARS, "posteriors": SI2017_POSTERIORS},
    output={"pooled": SI2017_POOLED},
    params={
        "design": lambda wildcards: SI2017_DESIGNS[wildcards.setting],
        "inputs": lambda wildcards: SI2017.models.inputs,
        "seed": config["seed"],
    },
    wildcards=SI2017_BATCH,
    priority=5,
)

# How well each method did.
step(
    "si2017_simulation_values",
    "papers.si2017.simulation.values:study_values",
    input={"pooled": si2017_batches(SI2017_POOLED, *SI2017_DESIGNS)},
    output={"values": "results/si2017/values/simulation.json"},
    params={**SI2017_PRINTED, "seed": config["seed"]},
)
step(
    "si2017_simulation_table",
    "papers.si2017.simulation.tables:score_table",
    input={"pooled": si2017_batches(SI2017_POOLED, *SI2017_DESIGNS)},
    output={"table": table("si2017", "{name}")},
    wildcards={"name": "table2|table3|coverage"},
)
figure_step(
    "si2017_setting_figure",
    "papers.si2017.simulation.figures:setting_figure",
    study="si2017",
    figure="{name}",
    input={"pooled": lambda wildcards: si2017_batches(SI2017_POOLED, si2017_plan.SETTING_FIGURES[wildcards.name])},
    wildcards={"name": "|".join(si2017_plan.SETTING_FIGURES)},
)

# Beyond the paper: setting I, whose errors are the real stars', as a survey with a magnitude limit would see it.
step(
    "si2017_selection",
    "papers.si2017.simulation.selection:ignore_selection",
    input={"posteriors": si2017_batches(SI2017_POSTERIORS, "I"), "pooled": si2017_batches(SI2017_POOLED, "I")},
    output={"values": "results/si2017/values/selection.json", "table": table("si2017", "selection")},
    params={"survey": SI2017.config["selection"], "design": SI2017_DESIGNS["I"]},
)
