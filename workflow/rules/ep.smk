include: "common/ep.smk"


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
    threads: 1
    resources:
        **needs(1000, 30),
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
    threads: 1
    resources:
        **needs(1000, 60),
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
    threads: 1
    resources:
        **needs(1000, 5),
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
    threads: 1
    resources:
        **needs(2000, 30),
    log:
        "results/logs/ep_result.log",
    benchmark:
        "results/benchmarks/ep_result.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/ep_result.py"
