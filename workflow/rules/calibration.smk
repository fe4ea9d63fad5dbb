# The error model of `starpool ages`, from the white dwarfs within 100 pc.
from starpool.papers.calibration import plan as calibration_plan

RUN.add(calibration_plan.study(RUN))
CALIBRATION_INPUTS = {"downloads": RUN.downloads(calibration_plan.SAMPLES), "compiled": STAR_KERNEL}

# The constants: the mass correction from half of the stars, and each star's own errors from wide pairs.
step(
    "calibration_constants",
    "papers.calibration.steps:calibrate",
    input=CALIBRATION_INPUTS,
    output={
        "record": "results/calibration/fits/constants.json",
        "values": "results/calibration/values/pairs.json",
        "constants": table("calibration", "constants"),
        "scores": table("calibration", "pairs"),
    },
    params={"cache": str(RUN.cache), "trials": config["calibration"]},
)

# Check the mass correction on the held-out half.
step(
    "calibration_masses",
    "papers.calibration.steps:check_masses",
    input={**CALIBRATION_INPUTS, "record": "results/calibration/fits/constants.json"},
    output={
        "stars": "results/calibration/fits/masses.json",
        "values": "results/calibration/values/masses.json",
        "table": table("calibration", "masses"),
    },
    params={"cache": str(RUN.cache)},
)

figure_step(
    "calibration_coverage_figure",
    "papers.calibration.figures:coverage_figure",
    study="calibration",
    figure="coverage",
    input={"table": "results/calibration/tables/pairs.csv"},
)
figure_step(
    "calibration_masses_figure",
    "papers.calibration.figures:masses_figure",
    study="calibration",
    figure="masses",
    input={"stars": "results/calibration/fits/masses.json"},
)
