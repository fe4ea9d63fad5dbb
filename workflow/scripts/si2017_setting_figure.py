from starpool.cli.job import job
from starpool.figures.simulation import setting_figure
from starpool.figures.style import save
from starpool.whitedwarfs.paper.scores import Setting

with job(snakemake):
    save(setting_figure(Setting.load(snakemake.input[0])), snakemake.output.png, snakemake.output.pdf)
