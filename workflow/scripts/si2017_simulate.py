from starpool.cli.job import job
from starpool.io.store import save_arrays
from starpool.stellar.models import load_models
from starpool.whitedwarfs.paper.simulate import simulate_setting

with job(snakemake):
    arrays = simulate_setting(
        snakemake.wildcards.setting,
        snakemake.params.setting,
        snakemake.params.design,
        load_models(snakemake.input.models),
        snakemake.params.seed,
    )
    save_arrays(snakemake.output[0], "simulated stars", arrays)
