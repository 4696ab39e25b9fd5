"""Any text file, gzip, zip or workbook as chunks of whole UTF-8 lines, within stated limits."""

import codecs
import gzip
import lzma
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import chain
from pathlib import Path
from typing import IO, cast

from common.errors import Refused
from common.reading.codepage import as_utf8
from common.reading.workbook import workbook_as_csv

CHUNK_BYTES = 100_000  # it stays in the processor's cache, and malloc reuses its memory instead of mapping more
LONGEST_LINE = 64 * 2**10
LARGEST_FILE = 32 * 2**30
LARGEST_WORKBOOK = 2 * 2**30
# Call records pack about 10 to 1, and padded fixed-width ones about 40 to 1.
LARGEST_PACKING_RATIO = 500
# A real record takes several bytes however well it is packed. A workbook's empty rows take none.
LINES_IN_ANY_FILE = 2**20 + 100
PACKED = (b"\x1f\x8b", b"PK\x03\x04")
OTHER_PACKING = "this way of packing is not read; unpack the file, or pack it with gzip or zip"
UNREAD = {
    b"\xd0\xcf\x11\xe0": "this is an old .xls or a locked workbook; save it as .xlsx or CSV",
    b"%PDF": "this is a PDF, not a table",
    **dict.fromkeys((b"BZh9", b"\xfd7zX", b"7z\xbc\xaf", b"Rar!", b"\x28\xb5\x2f\xfd"), OTHER_PACKING),
}


class LineTooLong(Refused):
    pass


def size_text(size: int) -> str:
    return f"{size // 2**30} GB" if size >= 2**30 else f"{size // 2**20} MB"


def _unpacked(
    path: Path, limit: int, columns: Collection[str], progress: Callable[[int, int], None]
) -> Iterator[bytes]:
    packed = path.stat().st_size
    if packed > limit:
        raise Refused(f"the file is larger than the limit of {size_text(limit)}; split it")
    limit = min(limit, max(packed * LARGEST_PACKING_RATIO, 64 * 2**20))
    too_large = Refused(f"the file unpacks to more than {size_text(limit)}, the limit for its size")
    with ExitStack() as stack:
        stream: IO[bytes]
        stream = file = stack.enter_context(path.open("rb"))
        magic = stream.read(4)
        stream.seek(0)
        if magic in UNREAD:
            raise Refused(UNREAD[magic])
        chunks: Iterator[bytes] = iter(lambda: stream.read(CHUNK_BYTES), b"")
        if magic[:2] == b"\x1f\x8b":
            stream = cast("IO[bytes]", stack.enter_context(gzip.open(stream)))
        elif magic == b"PK\x03\x04":
            archive = stack.enter_context(zipfile.ZipFile(stream))
            unpacked = sum(member.file_size for member in archive.infolist())
            if unpacked > limit:
                raise too_large
            if "xl/workbook.xml" in archive.namelist():
                if unpacked > LARGEST_WORKBOOK:
                    raise Refused(f"the workbook unpacks to more than {size_text(LARGEST_WORKBOOK)}")
                chunks = workbook_as_csv(stream, columns)
            else:
                stream = stack.enter_context(archive.open(_only_member(archive)))
        size = 0
        for chunk in chunks:
            if not size and chunk.startswith(PACKED):
                raise Refused("the file is packed twice; unpack it once")
            size += len(chunk)
            if size > limit:
                raise too_large
            progress(file.tell(), packed)
            yield chunk


def _only_member(archive: zipfile.ZipFile) -> str:
    names = [n for n in archive.namelist() if not n.endswith(("/", ".DS_Store")) and "__MACOSX" not in n]
    if "content.xml" in names or "xl/workbook.bin" in names:
        raise Refused("this kind of workbook is not read; save it as .xlsx or CSV")
    if len(names) != 1:
        raise Refused(f"the zip holds {len(names)} files; unpack it and load them together")
    if archive.getinfo(names[0]).flag_bits & 1:
        raise Refused("the zip has a password; unpack it first")
    return names[0]


def _detect_wide_encoding(head: bytes) -> str:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if head.count(0) > len(head) // 3 and head.strip(b"\0"):
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if len(head) > 100 and sum(0xF0 <= byte <= 0xF9 for byte in head) > len(head) // 8:
        return "cp037"  # EBCDIC digits
    return ""


def _recoded(chunks: Iterator[bytes], encoding: str, *, fixed_width: bool) -> Iterator[bytes]:
    first = next(chunks, b"")
    if first[257:262] == b"ustar":
        raise Refused("this is a tar archive; unpack it and load its files together")
    if encoding != "cp500":  # which looks the same as cp037
        encoding = _detect_wide_encoding(first[:2000]) or encoding
    if first.startswith(codecs.BOM_UTF8):
        first, encoding = first.removeprefix(codecs.BOM_UTF8), ""
    if not encoding:
        yield from chain([first], chunks)
        return
    decoder = codecs.getincrementaldecoder(encoding)("replace")
    # One byte for each character keeps a fixed-width record at its length.
    target = ("ascii" if fixed_width else "utf-8"), "replace"
    for chunk in chain([first], chunks):
        yield decoder.decode(chunk).replace("\x85", "\n").encode(*target)
    yield decoder.decode(b"", final=True).encode(*target)


def _cut_into_records(chunks: Iterator[bytes], length: int) -> Iterator[bytes]:
    """Give line ends to a fixed-width file that has none, or just one at its very end."""
    first = next(chunks, b"")
    records = first.rstrip(b"\r\n\x1a")
    head = records[:LONGEST_LINE]
    if b"\n" in head or b"\r" in head or (records != first and len(records) < 2 * length):
        yield from chain([first], chunks)
        return
    rest = b""
    for chunk in chain([first], chunks):
        chunk = rest + chunk
        end = len(chunk) - len(chunk) % length
        rest = chunk[end:]
        yield b"".join(chunk[at : at + length] + b"\n" for at in range(0, end, length))
    yield rest


def _whole_lines(chunks: Iterable[bytes]) -> Iterator[bytes]:
    rest = b""
    for chunk in chunks:
        chunk = rest + chunk
        # A CR at the very end may be the first half of a CRLF.
        end = max(chunk.rfind(b"\n"), chunk.rfind(b"\r", max(len(chunk) - LONGEST_LINE, 0), -2)) + 1
        yield chunk[:end]
        if len(rest := chunk[end:]) > 2 * LONGEST_LINE:
            yield rest  # for the caller to refuse
    if rest := rest.rstrip(b"\x1a"):
        yield rest.removesuffix(b"\r") + b"\n"


def _refuse_long_lines(chunk: bytes, first_line: int) -> None:
    at = 0
    while len(chunk) - at > LONGEST_LINE:
        if not (end := chunk.rfind(b"\n", at, at + LONGEST_LINE + 1) + 1):
            line = first_line + chunk.count(b"\n", 0, at)
            raise LineTooLong(f"line {line} is longer than the limit of {LONGEST_LINE:,} characters")
        at = end


@contextmanager
def _as_refusals() -> Iterator[None]:
    try:
        yield
    except (FileNotFoundError, IsADirectoryError, PermissionError) as error:
        raise Refused(f"the file cannot be opened: {error.strerror}") from None
    except (OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, ValueError) as error:
        raise Refused(f"the file is damaged or cut short, so none of it was read ({error})") from None


def byte_chunks(path: Path, progress: Callable[[int, int], None], *, text: bool = False) -> Iterator[bytes]:
    """The unpacked bytes of a file that is not made of lines. If it is `text`, UTF-16 and UTF-32 become UTF-8."""
    with _as_refusals():
        chunks = _unpacked(path, LARGEST_FILE, (), progress)
        yield from _recoded(chunks, "", fixed_width=False) if text else chunks


def line_chunks(
    path: Path,
    *,
    encoding: str = "",
    record_length: int = 0,
    limit: int = LARGEST_FILE,
    columns: Collection[str] = (),
    wary: bool = False,
    progress: Callable[[int, int], None] = lambda done, whole: None,
) -> Iterator[tuple[bytes, range]]:
    """Chunks that each end in a line feed, with their line numbers.

    `record_length` marks a fixed-width file, and `columns` picks among a workbook's sheets. For `wary`, see as_utf8.
    """
    lines = range(1, 1)
    with _as_refusals():
        most_lines = max(path.stat().st_size, LINES_IN_ANY_FILE)
        chunks = _recoded(_unpacked(path, limit, columns, progress), encoding, fixed_width=bool(record_length))
        for chunk in _whole_lines(_cut_into_records(chunks, record_length) if record_length else chunks):
            if b"\r" in chunk:
                chunk = chunk.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
            if chunk:
                if lines.stop == 1 and chunk[:4096].count(0) > min(len(chunk), 4096) // 4:
                    raise Refused("this is not a text file or an xlsx workbook")
                _refuse_long_lines(chunk, lines.stop)
                ends = len(chunk.replace(b"\n", b"\n\n")) - len(chunk)  # more than twice as fast as count
                lines = range(lines.stop, lines.stop + ends)
                if lines.stop - 1 > most_lines:
                    raise Refused(f"the file unpacks to more than {most_lines:,} lines, the limit for its size")
                yield as_utf8(chunk, wary=wary), lines


def read_text(path: Path, limit: int, columns: Collection[str] = (), *, wary: bool = False) -> str:
    return b"".join(chunk for chunk, _ in line_chunks(path, limit=limit, columns=columns, wary=wary)).decode()
