# Chapter 2: expectation propagation (EP) beside full NUTS, for four models.
from starpool.papers.sahai2018.ep import plan as sahai2018_ep_plan

CHAPTER_2 = sahai2018_ep_plan.Chapter(RUN)
with plain_errors():
    CHAPTER_2.check()

# The fits: a job for each model, or at the thesis's size for each number of sites too. One site is full NUTS.
step(
    "sahai2018_ep_experiment",
    "papers.sahai2018.ep.experiment:run_experiment",
    input=lambda wildcards: CHAPTER_2.data(wildcards.model),
    output={"fit": "results/sahai2018/fits/ep_{model}_{sites}.h5"},
    params={"design": lambda wildcards: CHAPTER_2.design(wildcards.model)},
    needs=Needs(800, 10, paper_minutes=2880),
    priority=3,
)

# Their accuracy and their times.
step(
    "sahai2018_ep_scores",
    "papers.sahai2018.ep.scores:score",
    input=lambda wildcards: CHAPTER_2.experiments(wildcards.model),
    output={
        "accuracy": "results/sahai2018/fits/accuracy_{model}.json",
        "timing": "results/sahai2018/fits/timing_{model}.json",
        "values": "results/sahai2018/values/{model}.json",
    },
    params={"design": lambda wildcards: CHAPTER_2.design(wildcards.model)},
    wildcards={"model": "|".join(sahai2018_plan.EP_MODELS)},
)
step(
    "sahai2018_ep_tables",
    "papers.sahai2018.ep.scores:write_tables",
    input=lambda wildcards: {"accuracy": CHAPTER_2.scores("accuracy"), "timing": CHAPTER_2.scores("timing")},
    output={"accuracy_table": table("sahai2018", "ep_accuracy"), "timing_table": table("sahai2018", "ep_timing")},
)

# Figures 2.4 to 2.11 show the experiments. The chapter's other figures are called sketches.
figure_step(
    "sahai2018_ep_figure",
    "papers.sahai2018.ep.figures:experiment_figure",
    study="sahai2018",
    figure="fig2.{number}",
    input=lambda wildcards: CHAPTER_2.experiments(sahai2018_ep_plan.model_shown(wildcards)),
    params={
        "model": sahai2018_ep_plan.model_shown,
        "printed": lambda wildcards: CHAPTER_2.printed_savings(sahai2018_ep_plan.model_shown(wildcards)),
        "design": lambda wildcards: CHAPTER_2.design(sahai2018_ep_plan.model_shown(wildcards)),
    },
    wildcards={"number": "[4-9]|10|11"},
    needs=Needs(500),
)
figure_step(
    "sahai2018_ep_sketch",
    "papers.sahai2018.ep.figures:sketch",
    study="sahai2018",
    figure="{name}",
    input=lambda wildcards: CHAPTER_2.sketch_inputs(wildcards.name),
    params={"design": CHAPTER_2.design("ultraviolet")},
    wildcards={"name": r"fig2\.[123]|ep_divergence"},
)

# The counts of rows and parameters that the thesis quotes, in this chapter and in Chapter 4.
step(
    "sahai2018_sizes",
    "papers.sahai2018.ep.sizes:count_sizes",
    output={"values": "results/sahai2018/values/sizes.json"},
    params={"designs": CHAPTER_2.paper_sizes()},
)
