"""What the docs tell a user to run, runs. The tutorials run in `make docs`."""

import importlib.util
import json
import os
import re
import shlex
import shutil
import subprocess
import sys

import pytest
from support import CACHE, ROOT, need

from starpool.clusters import checks
from starpool.io.errors import InputError
from starpool.io.sources.files import registry
from starpool.stellar.isochrones import ALPHAS
from starpool.whitedwarfs.star import FLAGS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMANDS = sorted(
    {
        line
        for page in PAGES
        for line in re.findall(
            r"^starpool (?:ages|pool|cluster|sfh|supernovae|mixing) resources.*", page.read_text(), re.M
        )
    }
)


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "resources", tmp_path / "resources", ignore=shutil.ignore_patterns("downloads", "originals"))
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("line", COMMANDS)
def test_commands(line, command, checkout):
    if wanted := re.findall(r"resources/downloads/(\S+)", line):
        need(
            *(registry()[path].group for path in wanted),
            *(*ALPHAS[0.0], *ALPHAS[0.4]) * ("cluster" in line),
            *["parsec_survey", "mist_basti"] * ("sfh" in line),
        )
        (checkout / "resources/downloads").symlink_to(CACHE)
    status, said = command(*shlex.split(line)[1:])
    assert status == 0, said
    [record] = checkout.glob("*/run.json")
    listed = json.loads(record.read_text())["files"]
    assert {*listed, "run.json"} == {path.name for path in record.parent.iterdir()} and len(listed) > 3


def test_the_python_example(checkout):
    names = {}
    exec(re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S)[0], names)
    assert names["weights"].sum() == pytest.approx(1) and len(names["stars"]) == 4


def test_the_ep_example(checkout):
    exec(re.findall(r"```python\n(.*?)```", (ROOT / "docs/ep.md").read_text(), re.S)[0], names := {})
    assert names["result"].converged and names["result"].shared["mean"][0] == pytest.approx(2, abs=0.6)


@pytest.mark.workflow
def test_snakemake_commands_can_be_planned(checkout):
    """Together, as far as they can be. Those for SLURM and for reports run in the other workflow tests."""
    lines = {
        line
        for page in PAGES
        for line in re.findall(r"(?:^|\| `)snakemake --cores \d+ ([^`#\n]*)", page.read_text(), re.M)
    }
    options, targets = (
        [shlex.split(line) for line in lines if "--config" in line],
        {word for line in lines if "--" not in line for word in line.split()},
    )

    def plan(arguments):
        words = [sys.executable, "-m", "starpool", "reproduce", "--cores=2", "--dry-run", *arguments]
        alone = {key: value for key, value in os.environ.items() if key != "STARPOOL_CACHE"}
        return subprocess.run(words, env=alone, capture_output=True, text=True)

    for arguments in options:
        done = plan(arguments)
        assert done.returncode == 0, done.stderr
    done = plan(targets)
    # Without the data, a study that is asked for by name is refused.
    while "STARPOOL_MIRROR" not in os.environ and (blocked := re.search(r"Error: (\S+) is blocked here", done.stderr)):
        targets.remove(blocked[1])
        done = plan(targets)
    assert done.returncode == 0 and len(targets) > 5, done.stderr


def test_links_lead_somewhere_and_every_flag_is_explained():
    for page in [ROOT / "README.md", *ROOT.glob("docs/**/*.md")]:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
    text = (ROOT / "docs/ages.md").read_text()
    assert [flag for flag in FLAGS if f"`{flag}`" not in text] == ["not_converged"]  # Only the workflow runs emcee.
    assert all(f"`{flag}`" in (ROOT / "docs/cluster.md").read_text() for flag in checks.FLAGS)


@pytest.fixture
def tutorials(tmp_path, monkeypatch):
    """The module that runs them, with no data at hand."""
    spec = importlib.util.spec_from_file_location("tutorials", ROOT / "docs/sphinx/tutorials.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    monkeypatch.setattr(module, "CACHE", tmp_path)
    monkeypatch.delenv("STARPOOL_MIRROR", raising=False)
    return module


def test_a_tutorial_without_its_data_says_so_unless_all_are_required(tutorials, tmp_path):
    page = "```python\n6 * 7\n```\n<!-- needs: bcg_trials -->\n```sh\nexit 1\n```\n<!-- check: False -->\n"
    session = tutorials.Session(tmp_path)
    shown = session.run(page)
    assert "42" in shown and "Not run: the data (bcg_trials)" in shown and not session.untrue
    with pytest.raises(InputError, match="Could not get"):
        tutorials.Session(tmp_path, all_data=True).run(page)


def test_a_stale_tutorial_is_noticed(tutorials, tmp_path):
    session = tutorials.Session(tmp_path)
    session.run("```python\nage = 3\n```\n<!-- check: age == 3 -->\n<!-- check: age == 4 -->\n")
    assert session.untrue == ["age == 4"]
    with pytest.raises(tutorials.StaleTutorial):
        session.run("```sh\nfalse\ntrue\n```\n")


WITHOUT_JAX = """
import importlib, pkgutil, sys
sys.modules.update(jax=None, numpyro=None)
import starpool, starpool.papers.si2017 as paper
for module in pkgutil.walk_packages(paper.__path__, paper.__name__ + "."):
    importlib.import_module(module.name)
for name in ("pool", "fit_ages", "fit_cluster", "fit_sfh", "fit_supernovae"):
    getattr(starpool, name)
from starpool.cli.main import main
main()
"""


def test_what_the_readme_promises_an_intel_mac_needs_no_jax(tmp_path):
    words = ["mixing", "answers.csv", "--groups", "groups.csv", "--out", "out"]
    done = subprocess.run([sys.executable, "-c", WITHOUT_JAX, *words], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 2 and "needs JAX" in done.stderr, done.stderr
