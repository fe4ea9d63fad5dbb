# Expectation propagation for a user's own model. A site's update is a job, and so is a round's combination.
from starpool.workflow import ep_plan

EP = ep_plan.EPJobs(RUN)
with plain_errors():
    EP.check()

target("ep", ["results/ep/shared.csv"], "Your own model, by expectation propagation")

step(
    "ep_start",
    "workflow.steps.ep:start",
    input={"given": EP.given},
    output={"state": ep_plan.state_file(0), "data": ep_plan.DATA},
    params=EP.params,
    needs=Needs(1000, 30),
)
step(
    "ep_site",
    "workflow.steps.ep:fit_site",
    input=EP.site_inputs,
    output={"update": ep_plan.update_file("{round}", "{site}")},
    params=EP.params,
    needs=Needs(1000, 60),
)


# Written out, since only the keyword can make a checkpoint. It is otherwise what `step` would define.
checkpoint ep_combine:
    input:
        unpack(lambda wildcards: flatten(EP.combine_inputs(wildcards))),
    output:
        **flatten({"state": ep_plan.state_file("{round}"), "progress": "results/ep/rounds/{round}/progress.json"}),
    params:
        step="workflow.steps.ep_combine:combine_round",
        settings=lambda wildcards: {"plan": EP.params["plan"]},
        code=lambda wildcards: step_digest("workflow.steps.ep_combine:combine_round"),
    wildcard_constraints:
        round=r"[1-9]\d*",
    localrule: True
    threads: 1
    resources:
        **Needs(1000, 5).resources(config["size"]),
    log:
        "results/logs/ep_combine/{round}.log",
    benchmark:
        "results/benchmarks/ep_combine/{round}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/step.py"


step(
    "ep_result",
    "workflow.steps.ep:write_result",
    input=lambda wildcards: EP.result_inputs(checkpoints.ep_combine),
    output={
        "tables": {name: f"results/ep/{name}.csv" for name in ("shared", "groups", "history")},
        "draws": "results/ep/draws.h5",
        "record": "results/ep/run.json",
    },
    params=EP.params,
    needs=Needs(2000, 30),
)
