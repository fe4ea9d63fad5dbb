import itertools

from starpool.io.store import load_record

# A user's own model. A site's update is a job, and so is a round's combination.
EP_MODEL = {key: config["ep"][key] for key in ("model", "data", "group", "shared")}
EP_PLAN = {key: value for key, value in config["ep"].items() if key not in EP_MODEL} | {"seed": config["seed"]}
EP_FILES = [str(EP_MODEL["model"]).rpartition(":")[0], str(EP_MODEL["data"])]
with plain_errors():
    if any(target == "ep" or target.startswith("results/ep/") for target in TARGETS):
        if not (EP_MODEL["model"] and EP_MODEL["data"] and EP_MODEL["shared"] and EP_FILES[0]):
            raise InputError("Set ep.model (as file.py:function), ep.data and ep.shared in the config. See docs/ep.md.")
        for path in (path for path in EP_FILES if not Path(path).is_file()):
            raise InputError(f"{path}, which the config's ep names, does not exist. Check the path.")


def ep_state(round_):
    return f"results/ep/rounds/{round_}/state.h5"


def ep_updates(round_, sites=EP_PLAN["sites"]):
    return [f"results/ep/rounds/{round_}/site{site}.h5" for site in range(sites)]


def ep_site_inputs(wildcards):
    round_, site = int(wildcards.round), int(wildcards.site)
    return {
        "state": ep_state(round_ - 1),
        "last": ep_updates(round_ - 1)[site : site + (round_ > 1)],
        "earlier": ep_updates(round_, site if EP_PLAN["updates"] == "serial" else 0),
    }


def ep_last_round(wildcards):
    """Each round is a checkpoint, so the next is planned only if it is needed."""
    for round_ in itertools.count(1):
        if load_record(checkpoints.ep_combine.get(round=round_).output.progress, "ep progress")["finished"]:
            return {"state": ep_state(round_), "updates": ep_updates(round_)}


rule ep:
    input:
        "results/ep/shared.csv",


rule ep_start:
    input:
        EP_FILES,
    output:
        state=ep_state(0),
        data="results/ep/rounds/data.h5",
    params:
        model=EP_MODEL,
        plan=EP_PLAN,
        code=code("ep_start"),
    log:
        "results/logs/ep_start.log",
    benchmark:
        "results/benchmarks/ep_start.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/ep_start.py"


rule ep_site:
    input:
        unpack(ep_site_inputs),
        data="results/ep/rounds/data.h5",
    output:
        "results/ep/rounds/{round}/site{site}.h5",
    params:
        model=EP_MODEL,
        plan=EP_PLAN,
        code=code("ep_site"),
    log:
        "results/logs/ep_site/{round}_{site}.log",
    benchmark:
        "results/benchmarks/ep_site/{round}_{site}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/ep_site.py"


checkpoint ep_combine:
    input:
        state=lambda wildcards: ep_state(int(wildcards.round) - 1),
        updates=ep_updates("{round}"),
    output:
        state=ep_state("{round}"),
        progress="results/ep/rounds/{round}/progress.json",
    params:
        plan=EP_PLAN,
        code=code("ep_combine"),
    wildcard_constraints:
        round=r"[1-9]\d*",
    localrule: True
    log:
        "results/logs/ep_combine/{round}.log",
    benchmark:
        "results/benchmarks/ep_combine/{round}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/ep_combine.py"


rule ep_result:
    input:
        unpack(ep_last_round),
        data="results/ep/rounds/data.h5",
        given=EP_FILES,
    output:
        shared="results/ep/shared.csv",
        groups="results/ep/groups.csv",
        history="results/ep/history.csv",
        draws="results/ep/draws.h5",
        record="results/ep/run.json",
    params:
        model=EP_MODEL,
        plan=EP_PLAN,
        code=code("ep_result"),
    log:
        "results/logs/ep_result.log",
    benchmark:
        "results/benchmarks/ep_result.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/ep_result.py"
