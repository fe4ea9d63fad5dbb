"""What the docs tell a user to run, runs."""

import re
import shlex

import pytest
from conftest import ROOT

from starpool.whitedwarfs.star import FLAGS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMANDS = sorted(
    {line for page in PAGES for line in re.findall(r"^starpool (?:ages|pool) resources.*", page.read_text(), re.M)}
)


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    (tmp_path / "resources").symlink_to(ROOT / "resources")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("line", COMMANDS)
def test_commands(line, command, checkout):
    status, said = command(*shlex.split(line)[1:])
    assert status == 0, said
    assert list(checkout.glob("*/run.json"))


def test_the_python_example(checkout):
    names = {}
    exec(re.findall(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S)[0], names)
    assert names["weights"].sum() == pytest.approx(1) and len(names["stars"]) == 4


def test_links_lead_somewhere_and_every_flag_is_explained():
    for page in PAGES:
        for target in re.findall(r"\]\(([^)#]+)", page.read_text()):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
    text = (ROOT / "docs/ages.md").read_text()
    assert [flag for flag in FLAGS if f"`{flag}`" not in text] == ["not_converged"]  # Only the workflow runs emcee.
