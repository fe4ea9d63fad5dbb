"""Files that are too large, damaged or oddly laid out, and runs that are interrupted."""

import _thread
import functools
import gzip
import os
import signal
import subprocess
import sys
import time
import zipfile

import h5py
import numpy as np
import pytest

from starpool.io.chains.chain import ReadOptions
from starpool.io.chains.reader import ChainReader
from starpool.io.errors import InputError
from starpool.io.stored.posteriors import Posteriors, load_posteriors, save_posteriors
from starpool.whitedwarfs.catalogue import CHUNK, _interrupts_deferred

CAPPED = """
import resource
import numba, pandas, psutil, scipy.linalg
from starpool.cli.main import main
cap = psutil.Process().memory_info().vms + 2**30
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
main()
"""


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces a cap on memory.")
@pytest.mark.parametrize(
    ("head", "filler", "message"),
    [(b"# Zini MH logAge\n", b" ", "too large for the available memory"), (b"", b"\0", "binary file")],
)
def test_a_small_isochrone_file_that_unpacks_to_gigabytes(head, filler, message, tmp_path):
    path = tmp_path / "isochrones"
    path.write_bytes(gzip.compress(head) + gzip.compress(filler * 2**24) * 130)
    (tmp_path / "stars.csv").write_text("V,V_err,I,I_err\n" + "15,0.01,14,0.01\n" * 200)
    arguments = ["cluster", "stars.csv", "--isochrones", path, "--out", "out"]
    run = subprocess.run([sys.executable, "-c", CAPPED, *arguments], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == 2 and message in run.stderr, run.stderr


HUGE = (22 * 2**27,)  # 22 GiB of floats


def read(path, **options):
    [chain] = ChainReader(ReadOptions(["mu"], **options)).read([path])
    return chain


def write_npy_header(file):
    np.lib.format.write_array_header_1_0(file, {"descr": "<f8", "fortran_order": False, "shape": HUGE})


def huge_npy(path):
    with path.open("wb") as file:
        write_npy_header(file)


def huge_npz(path):
    with zipfile.ZipFile(path, "w") as archive, archive.open("mu.npy", "w") as file:
        write_npy_header(file)


def huge_hdf5(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("posterior/mu", HUGE, float, chunks=True)


def huge_emcee(path, steps=HUGE[0]):
    with h5py.File(path, "w") as file:
        file.create_dataset("mcmc/chain", (*HUGE, 1, 1), float, chunks=(1000, 1, 1))
        file["mcmc"].attrs["iteration"] = steps


def huge_posteriors(path):
    ones = np.ones((1, 1))
    save_posteriors(path, [Posteriors("mu", (0, 1), ["mean"], ["a"], [""], [""], ones, ones[0], ones, ones)])
    with h5py.File(path, "r+") as file:
        file["masses"].resize(HUGE[0], axis=0)


@pytest.mark.parametrize("write", [huge_npy, huge_npz, huge_hdf5, huge_emcee, huge_posteriors])
def test_a_small_file_that_declares_22_gib_is_refused(write, tmp_path):
    write(tmp_path / "chain")
    with pytest.raises(InputError, match="chain is over the limit of 16 GiB"):
        read(tmp_path / "chain")


def test_only_the_finished_steps_of_an_emcee_run_count_towards_the_limit(tmp_path):
    huge_emcee(tmp_path / "chain", steps=50)
    assert len(read(tmp_path / "chain")) == 50


@pytest.mark.parametrize("group", ["posterior", "/"])
@pytest.mark.parametrize("sample_axis", [0, 1])
def test_arviz_with_one_sample_dimension(group, sample_axis, tmp_path):
    """Laid out as xarray writes `posterior.stack(sample=("chain", "draw")).reset_index("sample")`."""
    mu = np.arange(12.0)
    theta = np.stack([mu + 100, mu + 200], axis=1 - sample_axis)
    coordinates = {"chain": mu // 4, "draw": mu % 4, "elapsed": mu}
    with h5py.File(tmp_path / "run.nc", "w") as file:
        posterior = file.require_group(group)
        posterior.update(mu=mu, theta=theta, sample=np.zeros(12), school=[0, 1], **coordinates)
        for name in ("mu", *coordinates):
            posterior[name].dims[0].attach_scale(posterior["sample"])
        posterior["theta"].dims[sample_axis].attach_scale(posterior["sample"])
        posterior["theta"].dims[1 - sample_axis].attach_scale(posterior["school"])
        posterior["mu"].attrs["coordinates"] = " ".join(coordinates)
    chain = read(tmp_path / "run.nc", burn_in=3)
    assert (chain.format, chain.burn_in, chain.unreadable) == ("ArviZ netCDF", 9, {})
    columns = {name: values.tolist() for name, values in chain.columns.items()}
    assert columns == {"mu": [3, 7, 11], "theta[0]": [103, 107, 111], "theta[1]": [203, 207, 211]}


KERNEL = """
from starpool.sampling.compiled import compiled

@compiled
def double(x):
    return 2 * x

print(double(21), len(double.stats.cache_hits))
"""


def test_a_corrupt_numba_cache_is_compiled_again(tmp_path):
    (tmp_path / "kernel.py").write_text(KERNEL)

    def run():
        environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
        return subprocess.check_output([sys.executable, tmp_path / "kernel.py"], env=environment, text=True).split()

    def with_zeroed_code(content):
        return content[:400] + bytes(400) + content[800:]

    assert run() == ["42", "0"]
    for pattern, spoil in [("*.nbi", lambda _: b""), ("*.nbc", lambda _: b""), ("*.nbc", with_zeroed_code)]:
        [path] = tmp_path.rglob(pattern)
        path.write_bytes(spoil(path.read_bytes()))
        assert run() == ["42", "0"]
    assert run() == ["42", "1"]


def test_ctrl_c_waits_until_a_worker_has_started_whichever_thread_gets_it():
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    started = []
    try:
        with pytest.raises(KeyboardInterrupt), _interrupts_deferred():
            _thread.interrupt_main()
            time.sleep(0.01)
            started.append(True)
    finally:
        signal.signal(signal.SIGINT, before)
    assert started


def test_ctrl_c_stops_the_workers_at_once_and_keeps_finished_chunks(tmp_path):
    star = "17.3,0.02,17.4,0.02,17.55,0.02,20.5,0.1\n"
    unusable = ",,,,,,20.5,0.1\n"  # so that the first chunk ends at once
    (tmp_path / "stars.csv").write_text(
        "g,g_err,r,r_err,i,i_err,parallax,parallax_err\n" + unusable * CHUNK + star * 8 * CHUNK
    )
    command = [sys.executable, "-m", "starpool", "ages", "stars.csv", "--jobs", "2", "--out", "out"]
    # A job that was started in the background ignores Ctrl-C, and its children inherit that.
    listen = functools.partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        command, cwd=tmp_path, start_new_session=True, stderr=subprocess.PIPE, text=True, preexec_fn=listen
    ) as run:
        while not (finished := list(tmp_path.rglob("0.h5"))):
            assert run.poll() is None, run.stderr.read()
            time.sleep(0.05)
        os.killpg(run.pid, signal.SIGINT)
        try:
            _, errors = run.communicate(timeout=120)  # Returns once the workers have closed the pipe too.
        except subprocess.TimeoutExpired:
            os.killpg(run.pid, signal.SIGKILL)
            raise
    assert list(tmp_path.rglob("*.h5")) == finished  # No running chunk was waited for.
    assert run.returncode and "Traceback" not in errors
    assert len(load_posteriors(finished[0]).names) == CHUNK
