from starpool.cli.job import job
from starpool.io.posteriors import save_posteriors
from starpool.io.values import save_values
from starpool.stellar.models import load_models
from starpool.whitedwarfs.paper.star import fit_halo_star

with job(snakemake) as log:
    stored, values = fit_halo_star(
        snakemake.params.prior,
        snakemake.params.photometry,
        load_models(snakemake.input.models),
        snakemake.params.settings,
        snakemake.params.seed,
    )
    if stored.flags[0]:
        log.warning("%s: %s. %s", stored.names[0], stored.flags[0], stored.notes[0])
    save_posteriors(snakemake.output.fit, [stored])
    save_values(snakemake.output.values_, values)
