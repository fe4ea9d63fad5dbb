import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest
from hypothesis import settings

from starpool.io.sources import fetch, is_local, sources_of
from starpool.stellar.base9 import SOURCE_GROUPS
from starpool.stellar.presets import build_models

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests/data"
EXAMPLE = ROOT / "resources/examples/white_dwarfs.csv"
CACHE = Path(os.environ.get("STARPOOL_CACHE") or ROOT / "resources/downloads").resolve()

# No test reaches the network but through pip, and none uses more than its own core.
os.environ.update(STARPOOL_OFFLINE="1", STARPOOL_CACHE=str(CACHE), OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
if os.environ.get("STARPOOL_MIRROR"):
    os.environ["STARPOOL_MIRROR"] = str(Path(os.environ["STARPOOL_MIRROR"]).resolve())
settings.register_profile("quick", max_examples=40, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")


def pytest_collection_modifyitems(items):
    """The longest files first, so that the workers finish together."""
    items.sort(key=lambda item: item.path.stem not in ("test_deployment", "test_workflow"))


def need(*groups):
    """The files of these sources. With a mirror, a missing one is a failure and not a reason to skip."""
    sources = sources_of(*groups)
    if os.environ.get("STARPOOL_MIRROR"):
        with pytest.MonkeyPatch.context() as patch:  # A mirror has no wheels, which come from pip.
            patch.delenv("STARPOOL_OFFLINE")
            [fetch(source, CACHE) for source in sources if source.wheel]
    elif not all(is_local(source, CACHE) for source in sources):
        pytest.skip(f"needs the downloads {', '.join(groups)}: run the workflow once, or set STARPOOL_MIRROR")
    return [fetch(source, CACHE) for source in sources]


@pytest.fixture(scope="session")
def montreal():
    return build_models("montreal")


@pytest.fixture(scope="session")
def base9():
    need(*SOURCE_GROUPS)
    return build_models("base9")


@pytest.fixture
def command(monkeypatch, capsys):
    """Run starpool in this process, and return its exit status and all that it printed."""
    from starpool.cli.main import main

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["starpool", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, "".join(capsys.readouterr())

    return run


def workflow_command(*arguments, python=sys.executable):
    return [python, "-m", "starpool", "reproduce", *arguments, "--configfile", ROOT / "tests/miniature.yaml"]


def install(folder, requirement):
    """starpool alone in a new environment, whose Python is returned. It borrows this one's other packages."""
    venv.create(folder)
    python = folder / "bin/python"
    options = ["--quiet", "--no-deps", "--no-build-isolation", "--no-index", "--ignore-installed"]
    packages = next(folder.glob("lib/python*/site-packages"))
    (packages / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    subprocess.run([python, "-m", "pip", "install", *options, requirement], check=True)
    where = subprocess.check_output([python, "-c", "import starpool; print(starpool.__file__)"], cwd=folder, text=True)
    assert where.startswith(str(packages))
    return python


def run_workflow(folder, *arguments, python=sys.executable, before=(), **environment):
    """Run the workflow in a folder of its own, with no mirror and an empty cache."""
    alone = {key: value for key, value in os.environ.items() if key not in ("STARPOOL_MIRROR", "STARPOOL_CACHE")}
    words = [*before, *workflow_command(*arguments, python=python)]
    done = subprocess.run(words, cwd=folder, env=alone | environment, capture_output=True, text=True, timeout=900)
    return done.returncode, done.stdout + done.stderr


def own_copy(folder, relative):
    """A resource that a test may edit."""
    (folder / relative).parent.mkdir(parents=True, exist_ok=True)
    return Path(shutil.copyfile(ROOT / relative, folder / relative))
