import hashlib
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pooch
import pytest
from typer.testing import CliRunner

from invcov._cli.data import app
from invcov.generators import cache
from invcov.generators.catalogue import FILES, DataFile

CONTENT = b"observations" * 1000


class Host(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        behaviour = self.path.split("/")[1]
        if behaviour == "dead":
            return
        self.send_response(404 if behaviour == "gone" else 200)
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        self.wfile.write({"cut": CONTENT[:100], "other": CONTENT[::-1]}.get(behaviour, CONTENT))

    def log_message(self, *arguments):
        pass


@pytest.fixture
def host(tmp_path, monkeypatch):
    """A loopback server, which the catalogue's only file comes from."""
    server = HTTPServer(("127.0.0.1", 0), Host)
    server.requests, server.url = 0, f"http://127.0.0.1:{server.server_port}"
    threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
    for name in list(FILES):
        monkeypatch.delitem(FILES, name)
    checksum = hashlib.sha256(CONTENT).hexdigest()
    monkeypatch.setitem(
        FILES, "toy", DataFile("toy.bin", f"{server.url}/ok", checksum, "CC0", "us")
    )
    monkeypatch.setenv("INVCOV_DATA", str(tmp_path / "data"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setattr(pooch, "os_cache", lambda name: tmp_path / "cache")
    yield server
    server.shutdown()
    server.server_close()


def test_a_file_is_fetched_once_and_again_when_damaged(host):
    with pytest.raises(cache.DataError, match="invcov data fetch toy"):
        cache.verified("toy")
    path = cache.fetch("toy")
    assert cache.fetch("toy") == cache.verified("toy") == path and host.requests == 1
    path.write_bytes(b"spoilt")
    with pytest.raises(cache.DataError, match="damaged"):
        cache.verified("toy")
    assert cache.fetch("toy").read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("behaviour", "told"),
    [("gone", "404"), ("cut", "could not download"), ("other", "checksum"), ("dead", "offline")],
)
def test_a_failed_download_leaves_no_file(host, tmp_path, behaviour, told):
    with pytest.raises(cache.DataError, match=told):
        cache.fetch("toy", f"{host.url}/{behaviour}")
    assert not list((tmp_path / "data").iterdir())


def test_a_folder_that_cannot_be_made(host, tmp_path):
    (tmp_path / "data").touch()
    with pytest.raises(cache.DataError, match="cannot write"):
        cache.fetch("toy")


def test_the_commands(host):
    runner = CliRunner()
    assert "absent" in runner.invoke(app, ["list"]).output
    partly = runner.invoke(app, ["fetch", "unheard-of", "toy"])
    assert partly.exit_code == 1 and "choose from toy" in partly.output
    assert "toy.bin" in runner.invoke(app, ["list"]).output
    assert runner.invoke(app, ["fetch"]).exit_code == 0 and host.requests == 1
