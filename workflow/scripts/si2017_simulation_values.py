from starpool.cli.job import job
from starpool.io.values import save_values
from starpool.whitedwarfs.paper.scores import Setting, study_values

with job(snakemake):
    save_values(snakemake.output[0], study_values([Setting.load(path) for path in snakemake.input]))
