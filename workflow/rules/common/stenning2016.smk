from starpool.stellar.helium_grid import ALPHAS

CLUSTERS = "results/stenning2016"
CLUSTER_GRID = f"{CLUSTERS}/fits/grid.h5"
CLUSTER_CHAINS = [f"{CLUSTERS}/fits/chain_{name}.h5" for name in (1, 2, 3, 4)]
INPUTS["stenning2016"] = {
    "isochrones": [
        Provider("the paper's isochrones", "original", drop_in="resources/originals/stenning2016/isochrones"),
        Provider("Dartmouth with MARCS", "substitute", ALPHAS[config["stenning2016"]["alpha_fe"]]),
    ],
    "ngc5272": [Provider("NGC 5272 from HUGS", "original", ["ngc5272"]), Provider("a simulated cluster", "simulated")],
    "ngc2808": [Provider("NGC 2808 from HUGS", "original", ["ngc2808"])],
}
SECTION5 = ["section5", "alpha", "table3", "reduction", "whole", "fig2", "fig3", "fig6", "fig7", "fig8", "fig9"]
SECTION4 = ["recovery", "populations", "bias", "field", "table2", "fig5"]
NGC2808 = ["ngc2808", "ngc2808_residuals"]
CLUSTER_NEEDS = {"isochrones": SECTION4 + SECTION5 + NGC2808, "ngc5272": SECTION5, "ngc2808": NGC2808}


def recovery_batches(wildcards):
    batches = range(1, config["stenning2016"]["recovery"]["replicates"] + 1, 5)
    return [f"{CLUSTERS}/fits/recovery_{scenario}_{first}.json" for scenario in (1, 2, 3) for first in batches]


def cluster_figure_inputs(wildcards):
    isochrones = {"isochrones": supply("stenning2016", "isochrones")}
    section5 = isochrones | {"catalogue": supply("stenning2016", "ngc5272")}
    stars, chains = {"stars": f"{CLUSTERS}/fits/catalogue.h5"}, {"chains": CLUSTER_CHAINS}
    return {
        "fig2": section5 | {"chains": CLUSTER_CHAINS[:1]},
        "fig3": section5 | {"chains": CLUSTER_CHAINS[:1], "fixed": f"{CLUSTERS}/fits/chain_fixed.h5"},
        "fig5": isochrones | {"table": f"{CLUSTERS}/tables/recovery.csv"},
        "fig6": section5 | stars,
        "fig7": section5 | {"table": f"{CLUSTERS}/tables/alpha.csv"},
        "fig8": section5 | chains,
        "fig9": section5 | stars | chains | {"grid": CLUSTER_GRID},
        "bias": isochrones | {"table": f"{CLUSTERS}/tables/bias.csv"},
        "ngc2808": isochrones
        | {"grid": CLUSTER_GRID, "stars": f"{CLUSTERS}/fits/ngc2808_stars.h5", "chains": [f"{CLUSTERS}/fits/ngc2808.h5"]},
    }.get(wildcards.name, {})


STUDIES["stenning2016"] = Study(
    "stenning2016",
    ["definitions", "recovery", "bias", "field", "section5", "alpha", "ngc2808"],
    lambda: waiting_for("stenning2016", CLUSTER_NEEDS),
)
