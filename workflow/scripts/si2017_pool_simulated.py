from collections import Counter

from starpool.cli.job import job
from starpool.io.posteriors import load_posteriors
from starpool.io.store import save_arrays
from starpool.whitedwarfs.paper.replicates import fit_replicates
from starpool.whitedwarfs.results import Histograms

with job(snakemake):
    stored = load_posteriors(snakemake.input[0])
    if not stored.has_histogram.all():
        raise ValueError("A simulated star could not be fitted.")
    flags = Counter(flag for text in stored.flags for flag in text.split(";") if flag)
    save_arrays(
        snakemake.output[0],
        "pooled replicates",
        fit_replicates(Histograms(stored), snakemake.params.stars, snakemake.params.resolution),
        **flags,
    )
