import hashlib
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from accessmfs import InputError
from accessmfs.data.download import locate

CONTENT = b"0123456789" * 1000
SHA256 = hashlib.sha256(CONTENT).hexdigest()


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests += 1
        if self.path == "/missing":
            self.send_error(404)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(CONTENT)))
        self.end_headers()
        self.wfile.write(
            {"/good": CONTENT, "/wrong": CONTENT[::-1], "/cut": CONTENT[:99]}[self.path]
        )

    def log_message(self, *_):
        """Keeps the test's output clean."""


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with HTTPServer(("127.0.0.1", 0), Handler) as running:
        running.requests, running.url = 0, f"http://127.0.0.1:{running.server_port}"
        threading.Thread(target=running.serve_forever, args=(0.01,), daemon=True).start()
        yield running
        running.shutdown()


def test_a_file_is_fetched_once_and_again_if_the_cached_copy_is_damaged(server):
    path = locate("toy.arff", f"{server.url}/good", SHA256, None)
    assert locate("toy.arff", f"{server.url}/good", SHA256, None) == path
    assert (path.read_bytes(), server.requests) == (CONTENT, 1)
    path.write_bytes(b"damaged")
    assert locate("toy.arff", f"{server.url}/good", SHA256, None).read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("page", "cause"), [("wrong", "SHA-256"), ("missing", "404"), ("cut", "connection was cut")]
)
def test_a_failed_download_leaves_nothing_and_says_what_to_do(server, tmp_path, page, cause):
    with pytest.raises(InputError) as caught:
        locate("toy.arff", f"{server.url}/{page}", SHA256, None)
    for part in (cause, "toy.arff", f"{server.url}/{page}", str(tmp_path / "cache")):
        assert part in str(caught.value)
    assert not list((tmp_path / "cache").iterdir())


def test_offline(monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with socket.socket() as silent:  # bound but not listening, so the connection is refused
        silent.bind(("127.0.0.1", 0))
        with pytest.raises(InputError, match="toy.arff: the server could not be reached"):
            locate("toy.arff", f"http://127.0.0.1:{silent.getsockname()[1]}/x", SHA256, None)


def test_data_dir_comes_before_the_environment(server, tmp_path, monkeypatch):
    for folder in ("given", "environment"):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "toy.arff").write_text(folder)
    monkeypatch.setenv("ACCESSMFS_DATA", "environment")
    assert locate("toy.arff", server.url, SHA256, "given").read_text() == "given"
    assert locate("toy.arff", server.url, SHA256, None).read_text() == "environment"
    assert server.requests == 0
