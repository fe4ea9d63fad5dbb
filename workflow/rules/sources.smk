import re

from starpool.io.paths import files_in
from starpool.io.sources import registry


rule download:
    """On the submitting host, as compute nodes are often offline."""
    output:
        str(CACHE / "{source}"),
    params:
        cache=lambda wildcards: str(CACHE),
    wildcard_constraints:
        source="|".join(map(re.escape, registry())),
    localrule: True
    threads: 1
    resources:
        **needs(200, 30),
    log:
        "results/logs/download/{source}.log",
    benchmark:
        "results/benchmarks/download/{source}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/download.py"


rule compile_kernel:
    """Fill Numba's cache once, so that the first fits do not all compile at the same time."""
    output:
        "results/logs/kernel.compiled",
    params:
        code=code("compile_kernel"),
    priority: 10
    threads: 1
    resources:
        **needs(400, 5),
    log:
        "results/logs/compile_kernel.log",
    benchmark:
        "results/benchmarks/compile_kernel.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/compile_kernel.py"


rule provide:
    """Fetch one input's files, on the submitting host, and record who provided them."""
    input:
        lambda wildcards: files_in(map(Path, filter(None, [chosen(wildcards.study, wildcards.name).drop_in]))),
    output:
        supply("{study}", "{name}"),
    params:
        provider=lambda wildcards: chosen(wildcards.study, wildcards.name)._asdict(),
        cache=str(CACHE),
        code=code("provide"),
    localrule: True
    threads: 1
    resources:
        **needs(200, 30),
    log:
        "results/logs/provide/{study}_{name}.log",
    benchmark:
        "results/benchmarks/provide/{study}_{name}.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/provide.py"
