"""Install starpool in a job's conda environment: `python -m starpool.workflow.environment PYTHON`.

It gets the pinned dependencies and a link to this copy of starpool, so that the jobs run the same code as Snakemake.
"""

import importlib.metadata
import subprocess
import sys
from pathlib import Path

from starpool.io.paths import PACKAGE, project_root


def fill(python: str) -> None:
    requirements = [text for text in importlib.metadata.requires("starpool") or () if "extra ==" not in text]
    pins = project_root() / "constraints.txt"
    subprocess.run([python, "-m", "pip", "install", "--quiet", "--constraint", pins, *requirements], check=True)
    where = "import sysconfig; print(sysconfig.get_path('purelib'))"
    packages = Path(subprocess.check_output([python, "-c", where], text=True).strip())
    (packages / "starpool").symlink_to(PACKAGE)


if __name__ == "__main__":
    fill(sys.argv[1])
