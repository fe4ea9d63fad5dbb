import hashlib
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from starpool.io.errors import InputError
from starpool.io.sources import providers
from starpool.io.sources.files import Source, fetch
from starpool.io.sources.providers import Provider, choose_provider, record_provider

CONTENT = b"a model table\n" * 100


@pytest.fixture
def server(monkeypatch):
    """A source on loopback, and the list of what the server does to each request: then it serves the file."""
    plan = []

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            action = plan.pop(0) if plan else "serve"
            if action == "stall":
                time.sleep(1)
                return
            self.send_response({"fail": 500, "limit": 429, "gone": 404}.get(action, 200))
            if action == "limit":
                self.send_header("Retry-After", "7")
            self.send_header("Content-Length", str(len(CONTENT)))
            self.end_headers()
            if self.command == "GET":
                self.wfile.write({"corrupt": CONTENT.upper(), "cut": CONTENT[:50]}.get(action, CONTENT))

        do_HEAD = do_GET

        def log_message(self, *_):
            pass

    for name in ("STARPOOL_OFFLINE", "STARPOOL_MIRROR"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as http:
        threading.Thread(target=http.serve_forever, args=(0.01,), daemon=True).start()
        yield (
            Source(
                "models/table", f"http://127.0.0.1:{http.server_port}/table", hashlib.sha256(CONTENT).hexdigest(), "g"
            ),
            plan,
        )
        http.shutdown()


@pytest.mark.parametrize("trouble", ["corrupt", "cut", "fail", "stall"])
def test_a_bad_download_is_tried_again_and_never_kept(server, tmp_path, trouble):
    source, plan = server
    plan += [trouble] * 3
    with pytest.raises(InputError, match="Could not get models/table"):
        fetch(source, tmp_path, attempts=2, timeout_s=0.3, pause_s=0)
    assert not list((tmp_path / "models").iterdir())
    assert fetch(source, tmp_path, pause_s=0, timeout_s=0.5).read_bytes() == CONTENT


def test_the_cache_comes_first_unless_it_is_corrupt(server, tmp_path):
    source, plan = server
    fetch(source, tmp_path).write_bytes(b"spoiled")
    assert fetch(source, tmp_path).read_bytes() == CONTENT
    plan.append("fail")
    assert fetch(source, tmp_path, attempts=1).read_bytes() == CONTENT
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


def test_a_substitute_is_kept_until_the_user_adds_the_original(server, tmp_path, monkeypatch):
    source, plan = server
    monkeypatch.setattr(providers, "sources_of", lambda *groups: [source] * len(groups))
    both, record = [Provider("own", "original", ["g"]), Provider("other", "substitute")], tmp_path / "provider.json"
    assert choose_provider(both, tmp_path, record) == both[0]
    plan += ["gone", "gone"]
    assert choose_provider(both, tmp_path, record, strict=True) is None
    assert choose_provider(both, tmp_path, record) == both[1]
    record_provider(record, both[1], tmp_path)
    assert choose_provider(both, tmp_path, record) == both[1]
    fetch(source, tmp_path)
    assert choose_provider(both, tmp_path, record) == both[0]


@pytest.fixture
def pauses(monkeypatch):
    slept = []
    monkeypatch.setattr(time, "sleep", slept.append)
    return slept


def test_a_download_backs_off_and_waits_as_long_as_it_is_asked_to(server, tmp_path, pauses):
    source, plan = server
    plan += ["fail", "fail", "limit"]
    assert fetch(source, tmp_path, attempts=4).read_bytes() == CONTENT
    assert pauses == [1, 2, 7]


def test_a_busy_server_pins_no_substitute(server, tmp_path, monkeypatch, pauses):
    source, plan = server
    monkeypatch.setattr(providers, "sources_of", lambda *groups: [source] * len(groups))
    both, record = [Provider("own", "original", ["g"]), Provider("other", "substitute")], tmp_path / "provider.json"
    plan.append("limit")
    assert choose_provider(both, tmp_path, record) == both[0] and pauses == [7]
    plan += ["limit"] * 3
    assert choose_provider(both, tmp_path, record) == both[1]
    record_provider(record, both[1], tmp_path)
    assert choose_provider(both, tmp_path, record) == both[0]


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
