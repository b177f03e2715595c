"""Unpacking zip and tar archives within limits."""

import lzma
import tarfile
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PureWindowsPath
from typing import IO

from flowbox import InputError

MOST_BYTES = 8 << 30
MOST_FILES = 100_000
MOST_DEPTH = 3
# Recordings shrink by a factor of 3 to 20; far more than that is a bomb.
MOST_EXPANSION = 200
_ALWAYS_ALLOWED_BYTES = 1 << 26
_SUFFIXES = (".zip", ".tar", ".tgz", ".tar.gz", ".tar.bz2", ".tar.xz")
_DAMAGE = (OSError, EOFError, RuntimeError, tarfile.TarError, zipfile.BadZipFile, zlib.error, lzma.LZMAError)


def is_archive(path: Path) -> bool:
    return path.name.lower().endswith(_SUFFIXES)


class Unpacker:
    """Writes only plain files, only below the target, on one allowance for an archive and those inside it."""

    def __init__(self, archive: Path) -> None:
        self._archive = archive
        self._most_bytes = min(
            MOST_BYTES, max(_ALWAYS_ALLOWED_BYTES, MOST_EXPANSION * archive.stat().st_size)
        )
        self._bytes = self._members = 0

    def unpack(self, target: Path) -> None:
        """Each inner archive becomes a folder of the same name."""
        self._unpack(self._archive, target, depth=1)

    def _unpack(self, archive: Path, target: Path, depth: int) -> None:
        if depth > MOST_DEPTH:
            raise InputError(f"{self._archive} nests archives deeper than the limit of {MOST_DEPTH}.")
        written = []
        try:
            target.mkdir(parents=True, exist_ok=True)
            for name, content in self._files(archive):
                written.append(target.joinpath(*self._safe_parts(name)))
                written[-1].parent.mkdir(parents=True, exist_ok=True)
                with content, written[-1].open("xb") as file:
                    while piece := content.read(1 << 20):
                        file.write(piece)
        except _DAMAGE as error:
            inner = f" ({target.name} in it)" if depth > 1 else ""
            reason = str(error).splitlines()[0].rstrip(":.")
            raise InputError(f"cannot unpack {self._archive}{inner}: {reason}.") from error
        for path in written:
            if is_archive(path) and not path.name.startswith("."):
                packed = path.rename(path.with_name(f".{path.name}.packed"))
                self._unpack(packed, path, depth + 1)
                packed.unlink()

    def _files(self, archive: Path) -> Iterator[tuple[str, IO[bytes]]]:
        """Neither library reads a member beyond its stated size, so that is what is counted."""
        with archive.open("rb") as file:
            is_zip = file.read(2) == b"PK"
        if is_zip:
            with zipfile.ZipFile(archive) as zipped:
                for item in zipped.infolist():
                    self._count(item.file_size)
                for item in zipped.infolist():
                    if not item.is_dir():
                        yield item.filename, zipped.open(item)
            return
        with tarfile.open(archive) as tarred:
            for member in tarred:
                self._count(member.size)
                if member.isfile() and (content := tarred.extractfile(member)):
                    yield member.name, content
                elif not member.isdir():
                    raise InputError(f"{self._archive} holds '{member.name}', which is a link or a device.")

    def _count(self, size: int) -> None:
        self._bytes += size
        self._members += 1
        if self._bytes > self._most_bytes or self._members > MOST_FILES:
            raise InputError(
                f"{self._archive} expands beyond the limit of {self._most_bytes:,} bytes or {MOST_FILES:,} "
                "files. If you trust it, unpack it and give the folder."
            )

    def _safe_parts(self, name: str) -> tuple[str, ...]:
        path = PureWindowsPath(name)  # It knows both kinds of slash, and drives.
        if path.anchor or not path.parts or any(part == ".." or ":" in part[:2] for part in path.parts):
            raise InputError(f"{self._archive} holds '{name}', which would be written outside its folder.")
        return path.parts
