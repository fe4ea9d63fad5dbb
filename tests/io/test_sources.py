"""Downloads and the choice of a provider, against a server on the loopback interface."""

import gzip
import hashlib
import json
import os
import signal
import threading
import time
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import pytest

from starpool.io.errors import InputError
from starpool.io.sources import files, providers
from starpool.io.sources.choice import Chooser
from starpool.io.sources.files import Source, fetch
from starpool.io.sources.providers import Provider, record_provider

CONTENT = gzip.compress(b"a model table\n" * 100 + bytes(range(256)), mtime=0)
STATUS = {"fail": 500, "limit": 429, "gone": 404, "forbidden": 403, "log in": 407}
BODY = {"corrupt": CONTENT.upper(), "page": b"<!DOCTYPE html><p>Log in", "compress": gzip.compress(CONTENT)}
HEADERS = {
    "limit": {"Retry-After": "7"},
    "x-gzip": {"Content-Encoding": "x-gzip"},
    "compress": {"Content-Encoding": "gzip"},
}
OWN, OTHER = Provider("own", "original", ["g"]), Provider("other", "substitute")


@pytest.fixture
def server(monkeypatch):
    """A source on loopback, and the list of what the server does to each request: then it serves the file.

    It refuses HEAD. As a proxy, it refuses to connect.
    """
    plan = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            action = plan.pop(0) if plan else "serve"
            if action == "stall":
                threading.Event().wait(1)
                return
            body = BODY.get(action, CONTENT)
            self.send_response(STATUS.get(action, 200))
            for header in {"Content-Length": str(len(body)), **HEADERS.get(action, {})}.items():
                self.send_header(*header)
            self.end_headers()
            self.wfile.write(body[:50] if action == "cut" else body)

        def do_HEAD(self):
            self.send_error(405)

        def do_CONNECT(self):
            self.send_error(403)

        def log_message(self, *_):
            pass

    for name in [*(name for name in os.environ if name.lower().endswith("_proxy")), "STARPOOL_OFFLINE"]:
        monkeypatch.delenv(name)
    monkeypatch.delenv("STARPOOL_MIRROR", raising=False)
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as http:
        threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        url = f"http://127.0.0.1:{http.server_port}/table.tgz"
        yield Source("models/table", url, hashlib.sha256(CONTENT).hexdigest(), "g"), plan
        http.shutdown()


@pytest.fixture
def pauses(monkeypatch):
    slept = []
    monkeypatch.setattr(time, "sleep", slept.append)
    return slept


@pytest.fixture
def run(server, tmp_path, monkeypatch, pauses):
    """One run of the workflow: it chooses a provider and records it. Returns the choice, and what was said."""
    monkeypatch.setattr(files, "_PROBE_TIMEOUT_S", 0.5)

    def run(own=OWN, source=server[0], **options):
        monkeypatch.setattr(providers, "sources_of", lambda *groups: [source] * len(groups))
        said, record = [], tmp_path / "results/input.json"
        chooser = Chooser(tmp_path / "cache", **options)
        chosen, remarks = chooser.choose([own, OTHER], record, said.append)
        if not chooser.dry_run:
            assert chooser.recall([own, OTHER], record) == chosen
            if chosen:
                record_provider(record, chosen, chooser.cache)
        return chosen, " ".join(said + remarks)

    return run


@pytest.mark.parametrize("trouble", ["corrupt", "cut", "fail", "stall"])
def test_a_bad_download_is_tried_again_and_never_kept(server, tmp_path, monkeypatch, pauses, trouble):
    monkeypatch.setattr(files, "_TIMEOUT_S", 0.5)
    source, plan = server
    plan += [trouble] * 4
    with pytest.raises(InputError, match="Could not get models/table"):
        fetch(source, tmp_path)
    assert not list((tmp_path / "models").iterdir())
    assert fetch(source, tmp_path).read_bytes() == CONTENT


def test_the_cache_comes_first_unless_it_is_corrupt(server, tmp_path):
    source, plan = server
    fetch(source, tmp_path).write_bytes(b"spoiled")
    assert fetch(source, tmp_path).read_bytes() == CONTENT
    plan.append("fail")
    assert fetch(source, tmp_path).read_bytes() == CONTENT
    assert plan == ["fail"]


@pytest.mark.parametrize(("mirrored", "requests"), [(CONTENT, 0), (b"spoiled", 1)])
def test_the_mirror_comes_before_the_url_unless_it_is_corrupt(server, tmp_path, monkeypatch, mirrored, requests):
    source, plan = server
    (tmp_path / "mirror/models").mkdir(parents=True)
    (tmp_path / "mirror" / source.path).write_bytes(mirrored)
    monkeypatch.setenv("STARPOOL_MIRROR", str(tmp_path / "mirror"))
    plan.append("serve")
    assert fetch(source, tmp_path / "cache").read_bytes() == CONTENT
    assert len(plan) == 1 - requests


@pytest.mark.parametrize("encoding", ["x-gzip", "compress"])
def test_an_archive_arrives_whole_whether_the_server_labels_it_as_gzip_or_compresses_it(server, tmp_path, encoding):
    source, plan = server
    plan += [encoding] * 3  # for every attempt
    assert fetch(source, tmp_path).read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("trouble", "reason"), [(["gone"], "HTTP 404"), (["serve", *["corrupt"] * 3], "the checksum of table is")]
)
def test_a_lasting_failure_keeps_the_substitute_until_the_user_adds_the_file(server, run, tmp_path, trouble, reason):
    source, plan = server
    plan += trouble
    for _ in range(2):  # The server is well again by the second run, and is not asked.
        chosen, said = run()
        assert chosen == OTHER and reason in said and "input.skipped.json" in said
    assert reason in json.loads((tmp_path / "results/input.skipped.json").read_text())["own"]["reason"]
    fetch(source, tmp_path / "cache")
    assert run() == (OWN, "")
    assert not (tmp_path / "results/input.skipped.json").exists()


@pytest.mark.parametrize("change", ["address", "input.skipped.json", "input.json"])
def test_a_lasting_failure_is_forgotten_with_its_record_or_its_address(server, run, tmp_path, change):
    source, plan = server
    plan.append("gone")
    assert run()[0] == OTHER
    if change == "address":
        source = replace(source, url=source.url + "?moved")
    else:
        (tmp_path / "results" / change).unlink()
    assert run(source=source)[0] == OWN


@pytest.mark.parametrize(
    ("trouble", "reason"),
    [
        (["limit"] * 3, "HTTP 429"),
        (["forbidden"], "HTTP 403"),
        (["log in"], "HTTP 407"),
        (["stall"], "timed out"),
        (["serve", *["cut"] * 3], "broke off"),
        (["serve", *["page"] * 3], "a web page came"),
    ],
)
def test_a_passing_failure_pins_no_substitute(server, run, trouble, reason):
    server[1].extend(trouble)
    chosen, said = run()
    assert chosen == OTHER and reason in said and "The next run will try it again" in said
    assert run()[0] == OWN


@pytest.mark.parametrize("reason", ["TLS", "proxy", "STARPOOL_OFFLINE"])
def test_a_fault_of_the_connection_pins_no_substitute(server, run, monkeypatch, reason):
    source, _ = server
    secure = replace(source, url=source.url.replace("http:", "https:"))  # which this server does not speak
    with monkeypatch.context() as patch:
        if reason == "proxy":
            patch.setenv("https_proxy", source.url.rpartition("/")[0])
        if reason == "STARPOOL_OFFLINE":
            patch.setenv(reason, "1")
        chosen, said = run(source=secure)
    assert chosen == OTHER and reason in said and "The next run will try it again" in said
    assert run()[0] == OWN


def test_a_host_that_gives_no_answer_is_asked_once_in_a_run(server, run, tmp_path):
    _, plan = server
    run(dry_run=True)
    plan += ["stall", "serve"]
    chooser = Chooser(tmp_path / "cache")
    assert [chooser.choose([OWN], tmp_path / name, print).provider for name in "ab"] == [None, None]
    assert plan == ["serve"]


def test_a_dry_run_downloads_and_writes_nothing(server, run, tmp_path):
    assert run(dry_run=True) == (OWN, "")
    server[1].append("gone")
    assert run(dry_run=True)[0] == OTHER and not list(tmp_path.iterdir())


def test_strict_takes_no_substitute(server, run):
    server[1].append("gone")
    assert run(strict=True)[0] is None


def test_results_keep_their_provider_when_the_cache_is_emptied(server, run, tmp_path, monkeypatch):
    assert run() == (OWN, "Downloading own.")
    (tmp_path / "cache/models/table").unlink()
    monkeypatch.setenv("STARPOOL_OFFLINE", "1")
    assert Chooser(tmp_path / "cache").choose([OWN, OTHER], tmp_path / "results/input.json", print) == (OWN, [])


READERS = f"""
import os
from starpool.io.errors import InputError

def good(supply):
    assert (supply.cache / "models/table").is_file()

def refusing(supply):
    raise InputError("It has no F275W.")

def crashing(supply):
    return {{}}["F275W"]

def killed(supply):
    os.kill(os.getpid(), {signal.SIGKILL:d})
"""


@pytest.mark.parametrize(
    ("reader", "reason", "is_lasting"),
    [("refusing", "(It has no F275W)", True), ("crashing", "KeyError: 'F275W'", True), ("killed", "killed", False)],
)
def test_a_file_that_cannot_be_read_gives_way_to_the_next(run, tmp_path, monkeypatch, reader, reason, is_lasting):
    (tmp_path / "readers.py").write_text(READERS)
    monkeypatch.setenv("PYTHONPATH", os.pathsep.join([str(tmp_path), str(Path(files.__file__).parents[3])]))
    chosen, said = run(OWN._replace(reader=f"readers:{reader}"))
    assert chosen == OTHER and "cannot be read" in said and reason in said
    assert (run(OWN._replace(reader="readers:good"))[0] == OTHER) == is_lasting


def test_a_download_backs_off_and_waits_as_long_as_it_is_asked_to(server, tmp_path, monkeypatch, pauses):
    monkeypatch.setattr(files, "_ATTEMPTS", 4)
    source, plan = server
    plan += ["fail", "fail", "limit"]
    assert fetch(source, tmp_path).read_bytes() == CONTENT
    assert pauses == [1, 2, 7]


@pytest.mark.parametrize(
    ("exists", "message"), [(False, "mirror, which is not a folder"), (True, "mirror/models/table")]
)
def test_a_mirror_that_is_mistyped_or_lacks_the_file_is_named(server, tmp_path, monkeypatch, exists, message):
    source, _ = server
    if exists:
        (tmp_path / "mirror").mkdir()
    monkeypatch.setenv("STARPOOL_MIRROR", str(tmp_path / "mirror"))
    monkeypatch.setenv("STARPOOL_OFFLINE", "1")
    monkeypatch.setattr(providers, "sources_of", lambda *groups: [source])
    with pytest.raises(InputError, match=message):
        fetch(source, tmp_path)
    assert message in providers.how_to_supply(Provider("own", "original", ["g"]), tmp_path)
