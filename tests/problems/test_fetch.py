"""Fetching, from a server on the loopback interface only."""

import gzip
import io
import socket
import tarfile
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from hullmark.errors import InputError
from hullmark.problems import fetch as fetching
from hullmark.problems.atsp import generate_atsp, optima, write_atsp
from hullmark.problems.fetch import FetchError, fetch
from hullmark.problems.loading import read

INSTANCES = {"five": generate_atsp(5), "six": generate_atsp(6)}
FIVE, SIX = (write_atsp(instance).encode() for instance in INSTANCES.values())


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    entries = tuple(
        optima.LibraryEntry(name, "atsp", instance.n, 1, instance.fingerprint)
        for name, instance in INSTANCES.items()
    )
    monkeypatch.setattr(optima, "library", lambda: entries)
    monkeypatch.setattr(fetching, "library", lambda: entries)
    monkeypatch.setattr(fetching, "MIRRORS", ())  # No slip in a test can reach the public ones.
    monkeypatch.delenv("HULLMARK_MIRRORS", raising=False)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setenv("HULLMARK_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache" / "tsplib"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.asked.append(self.path)
        content = self.server.files.get(self.path)
        if content is None:
            self.send_error(404)
            return
        self.send_response(200)
        self.send_header("Content-Length", str(len(content) + 50 * self.path.startswith("/cut/")))
        self.end_headers()
        self.wfile.write(content)

    def log_message(self, *arguments):
        """Keep the tests' output clean."""


@pytest.fixture
def server():
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.asked = {}, []
        server.url = f"http://127.0.0.1:{server.server_port}"
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield server
        server.shutdown()
        thread.join()


def archive(members):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as tar:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            if isinstance(content, str):
                member.type, member.linkname, content = tarfile.SYMTYPE, content, b""
            member.size = len(content)
            tar.addfile(member, io.BytesIO(content))
    return buffer.getvalue()


def test_a_fetched_instance_is_read_by_name_and_not_fetched_again(server, monkeypatch):
    server.files["/atsp/five.atsp.gz"] = gzip.compress(FIVE)
    monkeypatch.setenv("HULLMARK_MIRRORS", server.url)
    seen = []
    assert fetch(["FIVE"], progress=seen.append) == seen
    assert read("five", "atsp").fingerprint == INSTANCES["five"].fingerprint
    assert fetch("five")[0].source == "cache"
    assert server.asked == ["/atsp/five.atsp.gz"]


def test_a_damaged_cache_is_repaired(server, cache):
    server.files["/atsp/five.atsp"] = FIVE
    cache.mkdir(parents=True)
    (cache / "five.atsp").write_bytes(FIVE[:-30])
    assert fetch(["five"], [server.url])[0].path.read_bytes() == FIVE


def test_an_archive_is_fetched_once_and_its_paths_are_ignored(server, tmp_path):
    members = {"five.atsp": "other", "../../five.atsp": FIVE, "a/six.atsp.gz": gzip.compress(SIX)}
    server.files["/atsp/ALL_atsp.tar"] = archive(members | {"../stray": b"x"})
    fetched = fetch(mirrors=[server.url])
    assert [item.path.read_bytes() for item in fetched] == [FIVE, SIX]
    assert {path for path in tmp_path.rglob("*") if path.is_file()} == {f.path for f in fetched}
    assert server.asked.count("/atsp/ALL_atsp.tar") == 1


@pytest.mark.parametrize("listening", [False, True], ids=["refusing", "silent"])
def test_a_dead_mirror_is_passed_over(server, listening):
    server.files["/atsp/five.atsp"] = FIVE
    with socket.socket() as dead:
        dead.bind(("127.0.0.1", 0))
        if listening:
            dead.listen()
        url = f"http://127.0.0.1:{dead.getsockname()[1]}"
        with pytest.raises(FetchError, match=r"five and 1 more: .*no answer"):
            fetch(mirrors=[url], timeout=0.1)
        assert fetch(["five"], [url, server.url], timeout=0.5)[0].source.startswith(server.url)


@pytest.mark.parametrize(
    ("path", "content", "cause"),
    [
        ("/m/atsp/other.atsp", FIVE, "HTTP status 404"),
        ("/m/atsp/five.atsp.gz", b"<html>Moved</html>", "a web page"),
        ("/cut/atsp/five.atsp", FIVE, "the download was cut short"),
        ("/m/atsp/five.atsp.gz", gzip.compress(FIVE)[:-20], "gzip file is damaged"),
        ("/m/atsp/five.atsp", write_atsp(generate_atsp(5, 1)).encode(), "not the published"),
        ("/m/atsp/five.atsp", b"0" * 30_000, "the download is over"),
        ("/m/atsp/ALL_atsp.tar", archive({"five.atsp": FIVE})[:600], "archive is damaged"),
        ("/m/atsp/ALL_atsp.tar", archive({"six.atsp": SIX}), "does not hold five.atsp"),
    ],
    ids=["absent", "html", "cut", "cut-gzip", "altered", "large", "cut-archive", "other-archive"],
)
def test_a_bad_copy_is_never_kept(server, cache, monkeypatch, path, content, cause):
    monkeypatch.setattr(fetching, "MAX_DOWNLOAD", 20_000)
    server.files[path] = content
    with pytest.raises(FetchError, match=f"cannot fetch five: .*{cause}"):
        fetch(["five"], [f"{server.url}/{path.split('/')[1]}"])
    assert not cache.exists()


def test_one_failure_does_not_lose_the_others(server, cache):
    server.files["/atsp/six.atsp"] = SIX
    with pytest.raises(FetchError, match="cannot fetch five:"):
        fetch(mirrors=[server.url])
    assert [path.name for path in cache.iterdir()] == ["six.atsp"]


def test_bad_arguments_are_refused_before_any_request(server, tmp_path):
    with pytest.raises(InputError, match="did you mean five"):
        fetch(["six", "fivee"], [server.url])
    with pytest.raises(InputError, match="starts with http"):
        fetch(["six"], [server.url, tmp_path.as_uri()])
    with pytest.raises(InputError, match="time-out"):
        fetch(["six"], [server.url], timeout=0)
    assert server.asked == []
