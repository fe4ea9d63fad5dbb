"""Files that are too large or damaged, and runs that are interrupted."""

import gzip
import subprocess
import sys

import pytest

CAPPED = """
import resource, sys
from pathlib import Path
import psutil
from starpool.io.errors import InputError
from starpool.stellar.isochrone_files import _read_file
cap = psutil.Process().memory_info().vms + 300 * 2**20
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
try:
    _read_file(Path(sys.argv[1]), None, ())
except InputError as error:
    print(error)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces a cap on memory.")
@pytest.mark.parametrize(
    ("head", "filler", "message"),
    [(b"# Zini MH logAge\n", b" ", "too large for the available memory"), (b"", b"\0", "binary file")],
)
def test_a_small_isochrone_file_that_unpacks_to_gigabytes(head, filler, message, tmp_path):
    path = tmp_path / "isochrones"
    path.write_bytes(gzip.compress(head) + gzip.compress(filler * 2**24) * 130)
    run = subprocess.run([sys.executable, "-c", CAPPED, path], capture_output=True, text=True)
    assert message in run.stdout, run.stderr
