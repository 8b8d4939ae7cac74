"""Gzipped files, and the one limit on all that unpacks."""

import gzip
import shutil
import tempfile
import weakref
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from rhythmlab.errors import RhythmlabError

_ALWAYS_ALLOWED_BYTES, _MOST_RATIO = 64_000_000, 100
"""Recordings pack by a factor of 2 to 10."""
_BLOCK_BYTES, _PACKED_BLOCK_BYTES = 1 << 20, 1 << 12
_GZIP_MARK = b"\x1f\x8b"


class _Unpacked(type(Path())):  # type: ignore[misc]
    """A temporary file that lasts as long as this object, which readers hold while they may need samples."""

    packed_bytes: int


_UNPACKED: weakref.WeakValueDictionary[tuple[Path, int, int], _Unpacked] = weakref.WeakValueDictionary()


def _most_bytes(path: Path) -> int:
    """A file inside a gzipped one gets no allowance of its own."""
    packed_bytes = getattr(path, "packed_bytes", None) or path.stat().st_size
    return max(_ALWAYS_ALLOWED_BYTES, _MOST_RATIO * packed_bytes)


def check_unpacked(n_bytes: float, path: Path) -> None:
    if n_bytes > (most := _most_bytes(path)):
        raise RhythmlabError(
            f"it unpacks to more than {most // 10**6} MB, the limit for a file of its size. "
            "If it is a real recording, save it without compression."
        )


def check_streams(streams: Iterable[bytes | memoryview], path: Path, window_bits: int = zlib.MAX_WBITS) -> None:
    """Counts what deflated streams unpack to, and keeps none of it. Damage is left for the format's reader to find."""
    n_bytes = 0
    for stream in streams:
        inflater = zlib.decompressobj(window_bits)
        with suppress(zlib.error):
            for start in range(0, len(stream), _PACKED_BLOCK_BYTES):
                n_bytes += len(inflater.decompress(stream[start : start + _PACKED_BLOCK_BYTES]))
                check_unpacked(n_bytes, path)
                if inflater.eof:
                    break


def plain_name(path: Path) -> str:
    """The name that it has once it is unpacked."""
    return {".gz": path.stem, ".xdfz": f"{path.stem}.xdf"}.get(path.suffix.lower(), path.name)


def plain_suffix(path: Path) -> str:
    return Path(plain_name(path)).suffix.lower()


def plain_or_gzipped(path: Path) -> Path:
    """``path``, unless only its gzipped twin is there."""
    twin = path.parent / f"{path.name}.gz"
    return twin if not path.exists() and twin.is_file() else path


def _damaged() -> RhythmlabError:
    return RhythmlabError("its gzip packing is cut short or damaged. Copy or download it again.")


def plain_head(path: Path, n_bytes: int) -> bytes:
    with path.open("rb") as file:
        if not (head := file.read(n_bytes)).startswith(_GZIP_MARK):
            return head
    try:
        with gzip.open(path) as content:
            return content.read(n_bytes)
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise _damaged() from None


def _unpack(path: Path, target: Path) -> None:
    with gzip.open(path) as content, target.open("wb") as file:
        while block := content.read(_BLOCK_BYTES):
            check_unpacked(file.tell() + len(block), path)
            file.write(block)


def unpacked(path: Path) -> Path:
    """The file itself, or if it is gzipped, a temporary one with its content."""
    with path.open("rb") as file:
        if file.read(len(_GZIP_MARK)) != _GZIP_MARK:
            return path
    status = path.stat()
    key = path.absolute(), status.st_size, status.st_mtime_ns
    if (known := _UNPACKED.get(key)) is not None:
        return known
    folder = tempfile.mkdtemp(prefix="rhythmlab-")
    target = _Unpacked(folder, plain_name(path))
    target.packed_bytes = status.st_size
    weakref.finalize(target, shutil.rmtree, folder, ignore_errors=True)
    try:
        _unpack(path, target)
    except (EOFError, gzip.BadGzipFile, zlib.error):
        raise _damaged() from None
    except OSError as error:
        raise RhythmlabError(
            f"it cannot be unpacked into {tempfile.gettempdir()} ({error.strerror}). "
            "Free some space there, or set TMPDIR to another folder."
        ) from None
    _UNPACKED[key] = target
    return target
