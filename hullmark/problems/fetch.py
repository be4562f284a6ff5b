"""Downloading TSPLIB instances into the cache, after which they can be read by name."""

import io
import os
import tarfile
import time
import urllib.error
import urllib.request
from collections.abc import Callable, Iterable, Sequence
from http.client import HTTPException
from pathlib import Path, PurePosixPath
from typing import NamedTuple

from hullmark.errors import HullmarkError, InputError
from hullmark.files import write_atomically
from hullmark.problems.atsp.files import atsp_from_tsplib
from hullmark.problems.atsp.optima import LibraryEntry, library, library_entry
from hullmark.problems.cache import cache_folder, cached_file
from hullmark.problems.reading.text import decode, read_bytes, unpacked
from hullmark.problems.reading.tsplib import parse_tsplib

__all__ = ["MIRRORS", "FetchError", "Fetched", "cache_folder", "fetch"]

MIRRORS = (
    "http://comopt.ifi.uni-heidelberg.de/software/TSPLIB95/",
    "http://elib.zib.de/pub/mp-testdata/tsp/tsplib/",
    "https://softlib.rice.edu/pub/tsplib/",
)
MAX_DOWNLOAD = 32 * 2**20

_ARCHIVES = {"atsp": "ALL_atsp.tar", "tsp": "ALL_tsp.tar.gz"}
# A server that drips bytes never trips the time-out, so a whole download gets this many of them.
_TIMEOUTS_PER_DOWNLOAD = 10


class FetchError(HullmarkError):
    """No mirror had a good copy of some instance. The others are in the cache."""


class Fetched(NamedTuple):
    """An instance that `fetch` has put into the cache, or found there.

    Attributes:
        name: Its name in TSPLIB.
        n: Its size.
        path: Its file in the cache.
        source: The address that the file came from, or `cache` if it was there already.

    >>> Fetched._fields
    ('name', 'n', 'path', 'source')
    """

    name: str
    n: int
    path: Path
    source: str


def fetch(
    names: Iterable[str] = (),
    mirrors: Sequence[str] | None = None,
    timeout: float = 20.0,
    progress: Callable[[Fetched], None] | None = None,
) -> list[Fetched]:
    """Bring TSPLIB instances into the cache.

    A file is kept only if its matrix has the known fingerprint.

    Args:
        names: The instances; by default all that are known.
        mirrors: Addresses of folders that hold `atsp/` and `tsp/`; by default those in
            `HULLMARK_MIRRORS`, or else the public ones.
        timeout: How many seconds a server may stay silent.
        progress: Called with each `Fetched`.

    Raises:
        InputError: If a name or an option is wrong.
        HullmarkError: If an instance cannot be had. The others are still fetched.

    >>> fetch(["br17", "ftv35"])  # doctest: +SKIP
    >>> fetch(["br71"])
    Traceback (most recent call last):
    hullmark.errors.InputError: unknown TSPLIB instance 'br71'; did you mean ...
    """
    entries = _entries([names] if isinstance(names, str) else names)
    if not 0 < timeout <= 3600:
        raise InputError(f"the time-out must be above 0 and at most 3600 seconds, not {timeout}")
    if mirrors is None:
        mirrors = os.environ.get("HULLMARK_MIRRORS", "").split() or MIRRORS
    servers = [
        _Mirror(url, timeout) for url in ([mirrors] if isinstance(mirrors, str) else mirrors)
    ]
    fetched, failures = [], {}
    for entry in entries:
        try:
            source = "cache" if _is_cached(entry) else _download(entry, servers)
        except FetchError as error:
            failures[entry.name] = error
            continue
        fetched.append(Fetched(entry.name, entry.n, cached_file(entry.file_name), source))
        if progress:
            progress(fetched[-1])
    if failures:
        first, cause = next(iter(failures.items()))
        more = f" and {len(failures) - 1} more" if len(failures) > 1 else ""
        raise FetchError(
            f"cannot fetch {first}{more}: {cause}. Files from elsewhere can be named by their "
            f"path, or copied into {cache_folder() / 'tsplib'}"
        )
    return fetched


def _entries(names: Iterable[str]) -> list[LibraryEntry]:
    entries = []
    for name in names:
        if (entry := library_entry(name)) is None:
            raise InputError.unknown("TSPLIB instance", name, (known.name for known in library()))
        entries.append(entry)
    return list(dict.fromkeys(entries or library()))


def _check(content: bytes, entry: LibraryEntry) -> None:
    file = parse_tsplib(decode(content, entry.file_name), entry.file_name)
    if file.dimension != entry.n or atsp_from_tsplib(file).fingerprint != entry.fingerprint:
        raise InputError.at(entry.file_name, None, "its costs are not the published ones")


def _is_cached(entry: LibraryEntry) -> bool:
    try:
        _check(read_bytes(cached_file(entry.file_name)), entry)
    except InputError:
        return False
    return True


def _download(entry: LibraryEntry, mirrors: Sequence["_Mirror"]) -> str:
    causes = []
    for mirror in mirrors:
        try:
            url, content = mirror.find(entry)
        except FetchError as error:
            causes.append(f"{mirror.url}: {error}")
        else:
            write_atomically(cached_file(entry.file_name), content)
            return url
    raise FetchError("; ".join(causes) or "there is no mirror to ask")


class _Mirror:
    """One server. It remembers its answers, so that a dead one costs a single time-out."""

    def __init__(self, url: str, timeout: float) -> None:
        if not url.startswith(("http://", "https://")):
            raise InputError(
                f"the address of a mirror starts with http:// or https://, not {url!r}"
            )
        self.url = url.rstrip("/") + "/"
        self.timeout = timeout
        self.dead: str | None = None
        self.answers: dict[str, bytes | FetchError] = {}

    def find(self, entry: LibraryEntry) -> tuple[str, bytes]:
        """The address and the content of a good copy."""
        archive = _ARCHIVES[entry.type]
        causes = []
        for file_name in (f"{entry.file_name}.gz", entry.file_name, archive):
            url = f"{self.url}{entry.type}/{file_name}"
            try:
                content = unpacked(self._get(url), file_name)
                if file_name == archive:
                    content = _member(content, entry.file_name)
                _check(content, entry)
            except (FetchError, InputError) as error:
                causes.append(str(error))
            else:
                return url, content
        # A bad copy says more than the names under which the mirror has none.
        raise FetchError(min(causes, key=lambda cause: cause == "HTTP status 404"))

    def _get(self, url: str) -> bytes:
        if url not in self.answers:
            try:
                self.answers[url] = self._request(url)
            except FetchError as error:
                self.answers[url] = error
        answer = self.answers[url]
        if isinstance(answer, FetchError):
            raise answer
        return answer

    def _request(self, url: str) -> bytes:
        if self.dead:
            raise FetchError(self.dead)
        deadline = time.monotonic() + _TIMEOUTS_PER_DOWNLOAD * self.timeout
        content = bytearray()
        try:
            with urllib.request.urlopen(url, timeout=self.timeout) as response:
                while chunk := response.read1(2**16):
                    content += chunk
                    if len(content) > MAX_DOWNLOAD:
                        raise FetchError(f"the download is over {MAX_DOWNLOAD // 2**20} MiB")
                    if time.monotonic() > deadline:
                        raise TimeoutError("timed out")
                if response.length:
                    raise FetchError("the download was cut short")
        except urllib.error.HTTPError as error:
            error.close()
            raise FetchError(f"HTTP status {error.code}") from None
        except (urllib.error.URLError, TimeoutError, ValueError) as error:
            self.dead = f"no answer ({getattr(error, 'reason', error)})"
            raise FetchError(self.dead) from None
        except (HTTPException, OSError) as error:
            raise FetchError(f"the download failed ({error})") from None
        if content.lstrip().startswith(b"<"):
            raise FetchError("the answer is a web page, not the file")
        return bytes(content)


def _member(archive: bytes, file_name: str) -> bytes:
    """Read one regular file in memory: no path or link in the archive ever touches the disk."""
    try:
        with tarfile.open(fileobj=io.BytesIO(archive), mode="r:") as tar:
            for member in tar:
                wanted = PurePosixPath(member.name).name in (file_name, f"{file_name}.gz")
                if wanted and member.isfile() and (file := tar.extractfile(member)):
                    return unpacked(file.read(MAX_DOWNLOAD), file_name)
    except (tarfile.TarError, ValueError):
        raise FetchError("the archive is damaged or cut short") from None
    raise FetchError(f"the archive does not hold {file_name}")
