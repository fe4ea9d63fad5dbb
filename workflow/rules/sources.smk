import re

from starpool.io.sources import registry


rule download:
    """On the submitting host, as compute nodes are often offline."""
    output:
        str(CACHE / "{source}"),
    params:
        cache=str(CACHE),
    wildcard_constraints:
        source="|".join(map(re.escape, registry())),
    localrule: True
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
    log:
        "results/logs/compile_kernel.log",
    benchmark:
        "results/benchmarks/compile_kernel.tsv"
    conda:
        ENVIRONMENT
    script:
        "../scripts/compile_kernel.py"
