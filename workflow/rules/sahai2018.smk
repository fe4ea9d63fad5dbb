# Sahai (2018): a file for each chapter.
from starpool.papers.sahai2018 import plan as sahai2018_plan

RUN.add(sahai2018_plan.study(RUN), sahai2018_plan.INPUTS)


include: "sahai2018_ep.smk"
include: "sahai2018_supernovae.smk"
include: "sahai2018_mixing.smk"
