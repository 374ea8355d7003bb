"""Finding a catalogue file on this machine, or fetching it into the user's cache."""

import hashlib
import logging
import os
from pathlib import Path

from accessmfs.errors import InputError

logger = logging.getLogger(__name__)
_TIMEOUTS = (4, 15)  # seconds to connect, and of silence during the transfer


def file_sha256(path: Path) -> str:
    digest = hashlib.sha256()
    with path.open("rb") as stream:
        while block := stream.read(2**20):
            digest.update(block)
    return digest.hexdigest()


def cache_dir() -> Path:
    import pooch

    return Path(pooch.os_cache("accessmfs"))


def locate(name: str, url: str, sha256: str, data_dir: str | os.PathLike | None) -> Path:
    """Look in `data_dir`, then $ACCESSMFS_DATA, then the cache; download as a last resort."""
    if data_dir is not None and not Path(data_dir).expanduser().is_dir():
        raise InputError(f"data_dir is {data_dir}, which is not a folder.")
    for folder in (data_dir, os.environ.get("ACCESSMFS_DATA")):
        if folder and (path := Path(folder).expanduser().resolve() / name).is_file():
            return path
    cached = cache_dir() / name
    if cached.is_file() and file_sha256(cached) == sha256:
        return cached
    return _download(url, sha256, cached)


def _download(url: str, sha256: str, target: Path) -> Path:
    import pooch

    logger.info("Downloading %s from %s", target.name, url)
    pooch.get_logger().setLevel(logging.WARNING)
    try:
        downloader = pooch.HTTPDownloader(timeout=_TIMEOUTS)
        pooch.retrieve(url, f"sha256:{sha256}", target.name, target.parent, downloader=downloader)
    except (OSError, ValueError) as error:
        raise InputError(
            f"could not download {target.name}: {_cause(error)}. Fetch it from {url} and put it "
            f"in {target.parent}, or in a folder named by data_dir= or $ACCESSMFS_DATA."
        ) from error
    return target


def _cause(error: Exception) -> str:
    import requests

    if isinstance(error, requests.HTTPError) and error.response is not None:
        return f"the server answered {error.response.status_code}"
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "the connection was cut"
    if isinstance(error, requests.ConnectionError | requests.Timeout):
        return "the server could not be reached"
    if "hash of downloaded file" in str(error):
        return "what arrived does not have the expected SHA-256, and was discarded"
    return str(error)
