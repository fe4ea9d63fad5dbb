"""Every mixing fit of the workflow, at its default size, from several root seeds: convergence and CPU time.

python benchmarks/mixing.py [--seeds 2017 1 2 3 4] [--out FOLDER]
python benchmarks/mixing.py --halves    # two halves of the General Social Survey's names must give one network size
"""

import argparse
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd
import yaml
from common import describe_machine

from starpool.io.paths import cache_folder, resource
from starpool.io.sources.providers import Supply
from starpool.io.stored.store import load_frame
from starpool.io.typed import as_type
from starpool.mixing.fit import fit_model
from starpool.mixing.models import Model
from starpool.papers.sahai2018.mixing.comparison import recovery_values
from starpool.papers.sahai2018.mixing.design import Design
from starpool.papers.sahai2018.mixing.identifiability import recover_matrix
from starpool.papers.sahai2018.mixing.inputs import general_social_survey
from starpool.papers.sahai2018.mixing.results import fit_survey
from starpool.sampling.convergence import Convergence
from starpool.sampling.nuts import Length
from starpool.workflow.products import TableFiles

GENERAL = Supply("the General Social Survey of 2006", "substitute", None, cache_folder(), ())
SIMULATED = Supply("a simulated survey", "simulated", None, cache_folder(), ())
SURVEYS = {"names": GENERAL, "matrix": GENERAL, "occupations": SIMULATED, "combined": SIMULATED}
# Each subset, and its complement, has two women's and two men's names.
HALVES = [
    ("Kevin", "Keith", "Karen", "Brenda"),
    ("Kevin", "Shawn", "Karen", "Rachel"),
    ("Kevin", "Mark", "Karen", "Linda"),
]


def report(name: str, table: pd.DataFrame, start: float) -> None:
    state = Convergence.worst(table)
    verdict = "converged" if state.converged else "NOT CONVERGED"
    print(f"  {name}: {verdict}, {state}; {time.process_time() - start:.0f} s", flush=True)


def workflow_fits(seed: int, folder: Path) -> None:
    settings = yaml.safe_load(resource("config/config.yaml").read_text())["sahai2018"]["mixing"]
    design = as_type(settings | {"seed": seed, "size": "reduced"}, Design)
    folder.mkdir(parents=True, exist_ok=True)
    print(f"Seed {seed}")
    for name, source in SURVEYS.items():
        start = time.process_time()
        table = TableFiles(folder / f"{name}.csv", folder / f"{name}.tex")
        fit_survey(source, name, design, folder / f"mixing_{name}.json", folder / f"{name}.json", table)
        report(name, pd.read_csv(folder / f"{name}.csv"), start)
    replicates = {replicate: folder / f"matrices_{replicate}.json" for replicate in (2, 3)}
    for replicate, path in replicates.items():
        start = time.process_time()
        recover_matrix(SIMULATED, design, replicate, path)
        report(f"the twelve fits of Figure 4.{replicate}", load_frame(path), start)
    for key, value in recovery_values(load_frame(*replicates.values()), design.size).items():
        print(f"  {key}: {value.value}. {value.detail}")


def halves() -> None:
    answers, groups = general_social_survey(cache_folder())
    rng = np.random.default_rng(0)
    for model in (Model("kernel"), Model("overdispersed"), Model("overdispersed", "thesis")):
        for names in HALVES:
            half = np.isin(groups.names, names)
            fits = [
                fit_model(model, answers, groups, Length(4, 50, 80), rng, used=used, until_converged=True)
                for used in (half, ~half)
            ]
            logs = np.array([np.log(np.median(fit.degrees, axis=-1)).ravel()[:320] for fit in fits])
            sizes = " and ".join(f"{np.exp(one.mean()):.0f} ± {one.std():.0%}" for one in logs)
            apart = np.ptp(logs.mean(axis=1)) / np.sqrt(logs.var(axis=1).sum())
            converged = all(fit.convergence.converged for fit in fits)
            label = f"{model.name}, {model.form}, {' '.join(names)} and the rest"
            print(f"{label}: {sizes}, {apart:.1f} sd apart; {converged=}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, nargs="+", default=[2017, 1, 2, 3, 4])
    parser.add_argument("--out", type=Path, help="Keep the fits here.")
    parser.add_argument("--halves", action="store_true")
    options = parser.parse_args()
    describe_machine()
    if options.halves:
        halves()
        return
    with tempfile.TemporaryDirectory() as scratch:
        for seed in options.seeds:
            workflow_fits(seed, (options.out or Path(scratch)) / str(seed))


if __name__ == "__main__":
    main()
