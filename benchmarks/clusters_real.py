"""Default fits of real clusters from unedited files, compared with published values. Times are CPU time.

    python benchmarks/clusters_real.py [NAME ...]

Published: Harris (2010) for [Fe/H] of the globular clusters, and parallaxes for the moduli of the open ones.
"""

import sys
import time
from pathlib import Path

from starpool import fit_cluster
from starpool.io.sources.files import fetch_groups

# The source group, the file within it, the options, and what is published.
CLUSTERS = {
    "ngc2808": ("ngc2808", 0, {}, "[Fe/H] -1.14"),
    "47tuc": ("47tuc", 0, {}, "[Fe/H] -0.72"),
    "praesepe": ("praesepe_pleiades", 0, {"parallaxes": False}, "true modulus 6.33"),
    "ngc2516": ("ngc2516", 0, {"parallaxes": False}, "true modulus 8.09"),
    "pleiades": ("praesepe_pleiades", 1, {"parallaxes": False}, "true modulus 5.67"),
}


def main() -> None:
    for name in sys.argv[1:] or CLUSTERS:
        group, number, options, published = CLUSTERS[name]
        start = time.process_time()
        result = fit_cluster(fetch_groups(group)[number], **options)
        print(f"{name} ({published}): {time.process_time() - start:.0f} s")
        print(result.posterior.drop(columns="flags").round(3).to_string(index=False))
        print(result.verdict, *result.warnings, sep="\n", flush=True)
        result.save(Path("results/benchmarks") / name)


if __name__ == "__main__":
    main()
