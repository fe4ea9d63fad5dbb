import numpy as np
import pytest
import yaml

from starpool.io.paths import project_root
from starpool.io.typed import as_type
from starpool.papers.si2017.plan import halo_routes, simulation_batches, simulation_designs
from starpool.papers.si2017.simulation.design import Design
from starpool.papers.si2017.simulation.fit import fit_studies
from starpool.papers.si2017.simulation.pool import pool_replicates
from starpool.papers.si2017.simulation.record import load_settings
from starpool.stellar.models import save_models
from starpool.workflow.planning import Run


def test_every_study_is_in_one_batch():
    assert simulation_batches({"studies": 5, "studies_per_job": 2}) == [[0, 1], [2, 3], [4]]


def test_dividing_the_work_changes_no_result(montreal, tmp_path):
    config = yaml.safe_load((project_root() / "config/config.yaml").read_text())
    config["si2017"]["simulation"] |= {"replicates": 2, "stars": 4}
    designs = simulation_designs(Run(config))
    save_models(tmp_path / "models.h5", montreal)

    def batch(name, *studies):
        design = as_type(designs[name], Design)
        stars, posteriors, pooled = (tmp_path / f"{kind}{name}{studies}.h5" for kind in ("stars", "fits", "pooled"))
        fit_studies(design, list(studies), 0, tmp_path / "models.h5", stars, posteriors)
        pool_replicates(design, "substitute", 0, stars, posteriors, pooled)
        return pooled

    [whole] = load_settings([batch("I", 0, 1)])
    divided, other = load_settings([batch("I", 0), batch("I", 1), batch("II", 0)])
    np.testing.assert_equal(vars(divided), vars(whole))
    assert (other.name, other.sd, other.log_age.shape) == ("II", 0.03, (1, 2, 4))
    assert not np.isin(whole.log_age[1], whole.log_age[0]).any()


@pytest.mark.parametrize(
    ("stars", "strict", "routes"),
    [
        ("ab", False, ["summaries"]),
        ("ab", True, []),
        ("abc", False, ["photometry", "summaries"]),
        ("abc", True, ["photometry"]),
    ],
)
def test_routes(stars, strict, routes):
    assert halo_routes(list(stars), strict=strict) == routes
