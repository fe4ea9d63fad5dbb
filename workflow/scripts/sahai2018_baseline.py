from starpool.cli.job import job
from starpool.io.providers import load_supply
from starpool.io.values import save_values
from starpool.supernovae.files import read_light_curves
from starpool.supernovae.paper import baseline_values, load_variants, variant_table

with job(snakemake):
    count = len(read_light_curves(load_supply(snakemake.input.jla).files()[0]).rows)
    save_values(snakemake.output[0], baseline_values(variant_table(load_variants([snakemake.input.fits])), count))
