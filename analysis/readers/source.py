"""A file as text, whatever its packing and encoding. Large files are streamed, never held whole."""

import codecs
import gzip
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path, PurePosixPath
from typing import IO, Any

from analysis.errors import InputError
from analysis.readers import limits
from analysis.readers.log import Log, listed, quoted
from analysis.readers.options import Unsettled
from analysis.readers.workbook import sheet_as_csv

Opener = Callable[[], Any]

BLOCK_CHARS = 4_000_000
HEAD_CHARS = 1_500_000
_DAMAGE = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, EOFError, NotImplementedError)
_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_FOREIGN = {
    b"%PDF": "a PDF",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
    b"\xd0\xcf\x11\xe0": "an old or password-protected Office file",
    b"PAR1": "a Parquet file",
    b"7z\xbc\xaf": "a 7z archive",
    b"Rar!": "a RAR archive",
}
_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp932": "Japanese",
    "cp949": "Korean",
    "gb18030": "Simplified Chinese",
    "cp950": "Traditional Chinese",
}
_PACKING = (b"\x1f\x8b", b"PK\x03\x04", b"PK\x05\x06")
_NOT_DATA = re.compile(r"(^|/)(\.|__macosx|readme)|\.(pdf|xslt?|xsd|html?|md|png|jpe?g|docx?)$", re.I)
_GAS_NAME = re.compile(r"(?<![a-z])(gas|water)(?![a-z])", re.I)


@dataclass(frozen=True)
class Source:
    name: str
    opener: Opener
    encoding: str
    size_bytes: int

    @staticmethod
    def of_text(name: str, text: str) -> "Source":
        data = text.encode()
        return Source(name, lambda: io.BytesIO(data), "utf-8", len(data))

    @property
    def stem(self) -> str:
        return (
            re.sub(r"(\.(csv|tsv|psv|txt|dat|xlsx|xml|json|zip|gz))+$", "", self.name, flags=re.I) or "meter"
        )

    @cached_property
    def head(self) -> str:
        """The top of the file, in whole lines unless they are very long."""
        with self.stream() as stream:
            text = stream.read(HEAD_CHARS).replace("\ufeff", "")
            if not stream.read(1):
                return text.removesuffix("\x1a")
        whole = text[: text.rfind("\n") + 1]
        return whole if len(whole) > len(text) / 4 else text

    def mentions(self, pattern: str) -> bool:
        """Whether the top of the file matches, in any letter case."""
        return bool(re.search(pattern, self.head[:30_000], re.I | re.M))

    def stream(self) -> IO[str]:
        return io.TextIOWrapper(self.opener(), self.encoding)

    def texts(self) -> Iterator[str]:
        """Runs of whole lines, each ending in a line feed, and cut outside quotes where possible."""
        with self.stream() as stream:
            while text := stream.read(BLOCK_CHARS):
                text += _rest_of_line(stream)
                quotes = text.count('"') if '"' in text else 0
                for _ in range(50):
                    if quotes % 2 == 0:
                        break
                    line = _rest_of_line(stream)
                    text, quotes = text + line, quotes + line.count('"')
                text = text.replace("\ufeff", "").removesuffix("\x1a")
                yield text if text.endswith("\n") else text + "\n"

    def lines(self, numbers: Collection[int]) -> dict[int, str]:
        found: dict[int, str] = {}
        first = 1
        for text in self.texts() if numbers else ():
            rows = text.split("\n")[:-1]
            found |= {line: rows[line - first] for line in numbers if 0 <= line - first < len(rows)}
            first += len(rows)
            if len(found) == len(numbers):
                break
        return found


def _rest_of_line(stream: IO[str]) -> str:
    line = stream.readline(limits.MAX_LINE_CHARS + 1)
    limits.check(len(line), limits.MAX_LINE_CHARS, "characters in a line", "Check that it is a table.")
    return line


def open_source(data: bytes | Path, name: str, log: Log) -> Source:
    if isinstance(data, Path) and not data.is_file():
        with data.open("rb") as pipe:  # A pipe can be read only once.
            data = pipe.read(limits.MAX_FILE_BYTES + 1)
    packed_bytes = data.stat().st_size if isinstance(data, Path) else len(data)
    limits.check_size(packed_bytes, limits.MAX_FILE_BYTES, "for one file")
    opener: Opener = (lambda: data.open("rb")) if isinstance(data, Path) else (lambda: io.BytesIO(data))
    try:
        return _unpacked(opener, name, packed_bytes, log)
    except _DAMAGE as error:
        raise InputError("The archive is damaged or cut short. Download or pack it again.") from error


def _unpacked(opener: Opener, name: str, packed_bytes: int, log: Log, depth: int = 0) -> Source:
    with opener() as stream:
        start = stream.read(4096)
    if not start.startswith(_PACKING):
        return _decoded(opener, name, start, packed_bytes, log)
    limits.check(depth + 1, 2, "archives inside one another", "Unpack it first.")
    if start.startswith(b"\x1f\x8b"):
        return _unpacked(
            lambda: _Unpacking(opener(), lambda packed: gzip.GzipFile(fileobj=packed)),
            name,
            packed_bytes,
            log,
            depth + 1,
        )
    with (_held(opener, packed_bytes) if depth else opener)() as stream, zipfile.ZipFile(stream) as archive:
        names = _checked_names(archive, packed_bytes)
        if "xl/workbook.xml" in names:
            return Source.of_text(name, sheet_as_csv(archive, stream, log))
    if depth:
        raise InputError("The file is an archive inside another. Unpack it first.")
    if {"[Content_Types].xml", "mimetype"} & set(names):
        raise InputError("This kind of document cannot be read. Save it as xlsx or CSV.")
    member = _member(names, log)

    def open_member() -> _Unpacking:
        return _Unpacking(opener(), lambda packed: zipfile.ZipFile(packed).open(member))

    return _unpacked(open_member, PurePosixPath(member).name, packed_bytes, log, depth + 1)


def _held(opener: Opener, packed_bytes: int) -> Opener:
    """A workbook inside an archive, in memory: it needs random access, which a packed stream gives slowly."""
    held = bytearray()
    for chunk in _chunks(opener, packed_bytes):
        held += chunk
        limits.check_size(len(held), limits.MAX_WORKBOOK_BYTES, "for a workbook inside an archive")
    return lambda: io.BytesIO(held)


def _checked_names(archive: zipfile.ZipFile, packed_bytes: int) -> list[str]:
    members = [member for member in archive.infolist() if not member.is_dir()]
    limits.check(len(members), limits.MAX_ARCHIVE_MEMBERS, "files in an archive")
    _check_unpacked(sum(member.file_size for member in members), packed_bytes)
    if any(member.flag_bits & 1 for member in members):
        raise InputError("The archive has a password. Unpack it first.")
    # Python unpacks the other methods without a bound on memory.
    if any(member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for member in members):
        raise InputError("The archive is not packed in the usual way (deflate). Unpack it first.")
    return [member.filename for member in members]


class _Unpacking(io.RawIOBase):
    """The contents of a gzip file, or of one member of a zip. Closing it closes the file beneath."""

    def __init__(self, packed: IO[bytes], unpack: Callable[[IO[bytes]], Any]) -> None:
        self.packed, self.inner = packed, unpack(packed)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        return int(self.inner.readinto(buffer))

    def close(self) -> None:
        self.packed.close()
        super().close()


def _member(names: list[str], log: Log) -> str:
    if log.options.sheet in names:
        return str(log.options.sheet)
    data = [name for name in names if not _NOT_DATA.search(name)]
    electric = [name for name in data if not _GAS_NAME.search(name)] or data
    if not electric:
        raise InputError("The archive holds no data file. Check that it is the right one.")
    if len(electric) > 1:
        raise Unsettled("sheet", "The archive holds several files.", {name: name for name in electric})
    if others := [name for name in data if name not in electric]:
        log.warn("members_left_out", f"Gas and water files in the archive were left out: {listed(others)}.")
    return electric[0]


def _check_unpacked(size_bytes: int, packed_bytes: int) -> None:
    limits.check_size(size_bytes, limits.MAX_UNPACKED_BYTES, "when unpacked")
    if size_bytes > limits.ALWAYS_UNPACKED_BYTES:
        fix = "Unpack it first if it really is data."
        limits.check(size_bytes / packed_bytes, limits.MAX_PACKING_RATIO, "times its size when unpacked", fix)


def _chunks(opener: Opener, packed_bytes: int) -> Iterator[bytes]:
    size_bytes = 0
    with opener() as stream:
        while chunk := stream.read(1 << 20):
            size_bytes += len(chunk)
            _check_unpacked(size_bytes, packed_bytes)
            yield chunk


def _decoded(opener: Opener, name: str, start: bytes, packed_bytes: int, log: Log) -> Source:
    """Decodes the whole file once, so that later passes cannot fail on its size or its bytes."""
    for magic, what in _FOREIGN.items():
        if start.startswith(magic):
            raise InputError(f"The file is {what}, which cannot be read. Save the data as CSV or xlsx.")
    stated = _marked_encoding(start) or log.options.encoding
    encoding = stated or "utf-8"
    while True:
        try:
            size_bytes = _decodable_size(_chunks(opener, packed_bytes), encoding)
            break
        except LookupError as error:
            raise Unsettled("encoding", f"{quoted(encoding)} is not a text encoding.") from error
        except UnicodeError as error:
            if stated or not isinstance(error, UnicodeDecodeError):
                raise Unsettled("encoding", f"The file is not valid {encoding} text.") from error
            stated = encoding = _code_page(error.object)
            log.warn("code_page", f"The file is not UTF-8 and was read as {encoding}. Check accented names.")
    log.settle(encoding=encoding)
    return Source(name, opener, encoding, size_bytes)


def _decodable_size(chunks: Iterator[bytes], encoding: str) -> int:
    "".encode(encoding)  # Raises LookupError for codecs, such as zlib, that are not text encodings.
    decoder, size_bytes, blank = codecs.getincrementaldecoder(encoding)(), 0, True
    for chunk in chunks:
        text = decoder.decode(chunk)
        if "\0" in text:
            raise InputError("The file is not text, or is damaged. Save the data as CSV or xlsx.")
        size_bytes, blank = size_bytes + len(chunk), blank and not text.strip("\ufeff \t\r\n")
    decoder.decode(b"", final=True)
    if blank:
        raise InputError("The file is empty. Export it again.")
    return size_bytes


def _marked_encoding(start: bytes) -> str | None:
    if marked := next((encoding for mark, encoding in _MARKS if start.startswith(mark)), None):
        return marked
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    declared = re.match(rb"<\?xml[^>]*encoding\s*=\s*[\"']((?!utf)[\w-]+)", start, re.I)
    return declared[1].decode() if declared else None


def _code_page(sample: bytes) -> str:
    """Western text has its accents one or two at a time. Other code pages cannot be told apart safely."""
    if re.search(rb"[\x80-\xff]{4}|[\x81\x8d\x8f\x90\x9d]", sample):
        raise Unsettled(
            "encoding", "The file is not UTF-8, and does not say which code page it is in.", _PAGES
        )
    return "cp1252"
