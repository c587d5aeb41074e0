"""Opening an input file: what kind it really is, what is packed in it, and its encoding."""

import codecs
import io
import re
import zipfile
import zlib as standard_zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import IO, Any, cast

from fjordlice.base.findings import listing
from fjordlice.inputs.parsing.limits import LIMITS
from rasters.deflate import gzip, zlib
from spatial.errors import InputError

TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".json", ".jsonl")
_BLOCK_BYTES = 1 << 22
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_BAD_ARCHIVE: tuple[Any, ...] = (
    zipfile.BadZipFile,
    gzip.BadGzipFile,
    zlib.error,
    standard_zlib.error,
    EOFError,
)
_WORKBOOK_PARTS = {"xl/workbook.xml", "xl/workbook.bin", "content.xml"}
#: Excel's "CSV", "CSV (MS-DOS)" and "CSV (Macintosh)", with the names that messages give them.
LEGACY_ENCODINGS = {"cp1252": "Windows-1252", "cp865": "DOS Nordic", "mac_roman": "Mac Roman"}


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turn the ways in which reading ``path`` can fail into an `InputError`."""
    try:
        yield
    except _BAD_ARCHIVE as error:
        raise damaged(path, error) from error
    except OSError as error:
        if path.is_dir():
            raise InputError(f"{path} is a folder. Name a file in it.") from error
        if isinstance(error, FileNotFoundError):
            raise InputError(f"{path} does not exist. Check the path.") from error
        raise InputError(
            f"{path} cannot be read ({error.strerror or error}). Check its permissions, and "
            "close it in other programs."
        ) from error


def damaged(path: Path, cause: object) -> InputError:
    """The error for a file whose bytes make no sense."""
    return InputError(f"{path} is damaged or cut short ({cause}). Download or save it again.")


def check_size(path: Path, size_bytes: int, limit_bytes: int) -> None:
    """Refuse contents that are larger than the limit."""
    if size_bytes > limit_bytes:
        raise InputError(
            f"{path} holds more than the limit of {limit_bytes / 1e6:,.0f} MB, unpacked. "
            "Export only the years, areas and columns that you need."
        )


def first_bytes(path: Path) -> bytes:
    """The start of a file that exists and is not empty."""
    with reading(path), path.open("rb") as file:
        start = file.read(512)
    if not start:
        raise InputError(f"{path} is empty. Download or save it again.")
    return start


def zip_members(path: Path) -> list[str]:
    """The files in a zip archive that is within the limit on unpacked size."""
    try:
        with reading(path), zipfile.ZipFile(path) as archive:
            members = archive.infolist()
    except (NotImplementedError, UnicodeDecodeError) as error:
        raise damaged(path, error) from error
    check_size(path, sum(member.file_size for member in members), LIMITS.unpacked_bytes)
    if any(member.flag_bits & 1 for member in members):
        raise InputError(f"{path} has a password. Unpack it first.")
    names = (member.filename for member in members if not member.is_dir())
    return [name for name in names if not name.startswith("__MACOSX/")]


def is_workbook(path: Path) -> bool:
    """Whether the contents are a spreadsheet, whatever the file is called."""
    start = first_bytes(path)
    if start.startswith(b"PK\x03\x04"):
        return not _WORKBOOK_PARTS.isdisjoint(zip_members(path))
    return start.startswith(_OLD_EXCEL)


@contextmanager
def open_member(path: Path, name: str) -> Iterator[IO[bytes]]:
    """One file of a zip archive."""
    with reading(path), zipfile.ZipFile(path) as archive:
        try:
            member = archive.open(name)
        except (RuntimeError, UnicodeDecodeError) as error:
            raise InputError(f"{path} cannot be unpacked ({error}). Unpack it first.") from error
        with member:
            yield member


@contextmanager
def open_bytes(path: Path) -> Iterator[IO[bytes]]:
    """The bytes of a file, or of the one table packed in it."""
    start = first_bytes(path)
    with reading(path):
        if start.startswith(b"PK\x03\x04"):
            members = zip_members(path)
            tables = [m for m in members if PurePosixPath(m).suffix.lower() in TABLE_SUFFIXES]
            if len(tables) != 1:
                raise InputError(
                    f"{path} should hold one CSV or JSON file, but holds "
                    f"{listing(members) or 'nothing'}. Unpack it and name the file to read."
                )
            with open_member(path, tables[0]) as member:
                yield member
        elif start.startswith(b"\x1f\x8b"):
            with gzip.open(path) as unpacked:
                yield cast(IO[bytes], unpacked)
        else:
            check_size(path, path.stat().st_size, LIMITS.unpacked_bytes)
            with path.open("rb") as file:
                yield file


def blocks(file: IO[bytes]) -> Iterator[bytes]:
    """A file in pieces that are cheap to hold."""
    while block := file.read(_BLOCK_BYTES):
        yield block


def marked_encoding(start: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16, give away."""
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if start.startswith(codecs.BOM_UTF8):
        return "utf-8-sig"
    even, odd = start[0:512:2], start[1:512:2]
    if odd.count(0) > len(odd) / 2 and 0 not in even:
        return "utf-16-le"
    if even.count(0) > len(even) / 2 and 0 not in odd:
        return "utf-16-be"
    return None


def _legacy_encoding(text: bytes) -> str:
    """Windows-1252, unless it has no Norwegian letter within a word and another encoding has."""
    for encoding in LEGACY_ENCODINGS:
        letters = re.escape("æøå".encode(encoding))
        if re.search(b"[A-Za-z][%s][a-z]" % letters, text):
            return encoding
        if encoding == "cp1252" and any(letter in text for letter in "æøåÆØÅ".encode(encoding)):
            break
    return "cp1252"


class TextFile:
    """A text file, measured in one quick pass before anything is parsed.

    The encoding is the marked one, else UTF-8 if every byte fits, else a legacy one.
    Statistical detectors misread short Norwegian tables.
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        self.size_bytes = self.lines = 0
        marked, legacy, block = None, None, b""
        decoder = codecs.getincrementaldecoder("utf-8")()
        with open_bytes(path) as file:
            for block in blocks(file):
                if not self.size_bytes:
                    marked = marked_encoding(block)
                self.size_bytes += len(block)
                self.lines += block.count(b"\n") or block.count(b"\r")
                check_size(path, self.size_bytes, LIMITS.unpacked_bytes)
                if self.lines > LIMITS.rows + 1:
                    raise too_many_rows(path)
                if marked in (None, "utf-8-sig") and b"\0" in block:
                    raise InputError(
                        f"{path} is damaged, or not a text file. Save the table as CSV or xlsx."
                    )
                if marked is None and legacy is None:
                    try:
                        decoder.decode(block)
                    except UnicodeDecodeError:
                        legacy = _legacy_encoding(block)
        self.encoding = marked or legacy or "utf-8"
        self.ends_with_line_break = block.rstrip(b"\0\x1a").endswith((b"\n", b"\r"))

    @contextmanager
    def open(self) -> Iterator[IO[str]]:
        """The decoded text, with line ends as they are."""
        with open_bytes(self.path) as file:
            try:
                yield io.TextIOWrapper(file, encoding=self.encoding, newline="")
            except UnicodeError as error:
                raise InputError(
                    f"{self.path} is damaged, or in another encoding than UTF-8, UTF-16 or "
                    "Windows-1252. Save it as UTF-8."
                ) from error


def too_many_rows(path: Path) -> InputError:
    """The error for a table past the limit on rows."""
    return InputError(
        f"{path} has more than the limit of {LIMITS.rows:,} rows. "
        "Export only the years that you need."
    )
