# Appendix A: the risk of shrinkage estimators.
step(
    "si2017_shrinkage",
    "papers.si2017.appendices.shrinkage:shrinkage_risk",
    output={"values": "results/si2017/values/shrinkage.json", "table": table("si2017", "risk")},
    params={**SI2017.config["shrinkage"], "seed": config["seed"]},
)
figure_step(
    "si2017_risk_figure",
    "papers.si2017.appendices.figures:risk_figure",
    study="si2017",
    figure="risk",
    input={"risks": "results/si2017/tables/risk.csv"},
)

# Appendix B: the distance to the Large Magellanic Cloud.
step(
    "si2017_lmc",
    "papers.si2017.appendices.lmc:fit_lmc",
    input={"distances": resource("resources/si2017/tableB1.csv")},
    output={"fit": "results/si2017/fits/lmc.json", "values": "results/si2017/values/lmc.json"},
    params={"resamples": SI2017.config["lmc"]["bootstrap"], "seed": config["seed"]},
)
step(
    "si2017_lmc_table",
    "papers.si2017.appendices.tables:table_b1",
    input={"fit": "results/si2017/fits/lmc.json"},
    output={"table": table("si2017", "tableB1")},
)
figure_step(
    "si2017_lmc_figure",
    "papers.si2017.appendices.figures:lmc_figure",
    study="si2017",
    figure="{name}",
    input={"fit": "results/si2017/fits/lmc.json"},
    params=SI2017_PRINTED,
    wildcards={"name": "figB[123]"},
)

# Appendices C and D: the paper's own samplers, on the halo stars.
step(
    "si2017_algorithms",
    "papers.si2017.halo.algorithms:compare_algorithms",
    input={"fits": lambda wildcards: SI2017.route_fits(SI2017.ledger_route)},
    output={"values": "results/si2017/values/algorithms.json", "table": table("si2017", "algorithms")},
    params={"seed": config["seed"]},
)
