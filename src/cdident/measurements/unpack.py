"""Stage 1: from a file to its content, unpacked and decoded, and the name of its format."""

import codecs
import gzip
import io
import re
import zipfile
from pathlib import Path

from cdident.errors import InputError, listed
from cdident.io.files import marked_encoding
from cdident.measurements.limits import MAX_BYTES, MAX_PARTS, check_limit, refusing_damage
from cdident.measurements.messages import Log, quoted

_GZIP, _ZIP = b"\x1f\x8b", b"PK\x03\x04"
_ODS = b"application/vnd.oasis.opendocument.spreadsheet"
# How the binary formats begin, apart from the workbooks that are zip archives.
_BINARY_FORMATS = {
    "netCDF": (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF"),
    "xls": (b"\xd0\xcf\x11\xe0",),
    "MATLAB": (b"MATLAB 5.0 MAT-file",),
}
_EXPORT, _UNPACK = "export the readings as CSV", "unpack it first"
# How the formats that are not read begin.
_REFUSED_FORMATS = {
    rb"%PDF": f"a PDF document; {_EXPORT}",
    rb"\{\\rtf": f"an RTF document; {_EXPORT}",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a": f"a picture; {_EXPORT}",
    rb"SQLite format 3\0": f"an SQLite database, such as RBR's rsk; {_EXPORT}",
    rb"\0\x01\0\0Standard (Jet|ACE) DB": f"an Access database; {_EXPORT}",
    rb"PAR1[\0-\x1f]": f"a Parquet table; {_EXPORT}",
    rb"MATLAB 7\.3 MAT-file": "a MATLAB file of version 7.3; in MATLAB, save it with -v7",
    rb"\x93NUMPY": f"a NumPy array; {_EXPORT}",
    rb"HOBO[\0-\x7f]{0,8}[\0-\x08\x80-\x9f]": f"a binary HOBO file; in HOBOware, {_EXPORT}",
    rb'"TOB[123]",': "a Campbell logger's binary table; convert it to TOA5",
    rb"BZh\d1AY&SY": f"compressed with bzip2; {_UNPACK}",
    rb"\xfd7zXZ": f"compressed with xz; {_UNPACK}",
    rb"\x28\xb5\x2f\xfd": f"compressed with Zstandard; {_UNPACK}",
    rb"7z\xbc\xaf": f"a 7-Zip archive; {_UNPACK}",
    rb"Rar!\x1a": f"a RAR archive; {_UNPACK}",
    rb".{257}ustar[ \0]": f"a tar archive; {_UNPACK}",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the file with git lfs pull",
}
_DAMAGED = "is a damaged workbook or archive, or needs a password; copy or save it again"
# Folders, what a system adds to an archive, and notes for people.
_NO_TABLE = re.compile(r"(?i).*/|__MACOSX/.*|(.*/)?(\.|readme|licen[cs]e|thumbs\.db)[^/]*")
_CODE_PAGES = ["cp1251", "cp1253", "cp866", "cp932", "gb18030", "cp949"]
_CONTROL = bytes([*range(9), *range(14, 26), *range(28, 32)])
# Binary content, markup and a logger's settings show within so many bytes of the start.
_HEAD = 4000
# Random bytes hold about 10% of control characters, and text next to none.
_MAX_CONTROL_SHARE = 0.05


def read_bytes(path: Path) -> bytes:
    try:
        check_limit(path.stat().st_size, MAX_BYTES, "bytes")
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)  # A pipe does not know its size.
    except OSError as error:
        raise InputError(f"cannot be read ({error.strerror}); check the path") from None
    check_limit(len(content), MAX_BYTES, "bytes")
    return content


def unpack(content: bytes, encoding: str | None, log: Log) -> tuple[str, bytes]:
    """Return the format and the content: of a binary format as it is, and of text as UTF-8.

    The format is "text", "Solinst", "xlsx", "ods", or a key of `_BINARY_FORMATS`.
    """
    if _is_archive(content) and _is_archive(content := _extract(content, log)):
        raise InputError(f"is an archive within an archive; {_UNPACK}")
    for start, what in _REFUSED_FORMATS.items():
        if re.match(start, content, re.DOTALL):
            raise InputError(f"is {what}")
    binary = (name for name, starts in _BINARY_FORMATS.items() if content.startswith(starts))
    if name := next(binary, None) or _zipped_workbook(content):
        return name, content
    content = _to_utf8(content, encoding, log)
    head, tail = content[:_HEAD].lstrip(), content[-_HEAD:].rstrip()
    if head.startswith(b"<") and b"<Body_xle" in head:
        return "Solinst", content
    if re.match(rb"<[?!a-zA-Z]", head) and tail.endswith(b">"):
        is_html = re.search(rb"(?i)<(html|table)\b", head) and b"<?mso" not in head
        raise InputError(f"is {'a web page in HTML' if is_html else 'an XML document'}; {_EXPORT}")
    if re.match(rb'\{\s*"|\[\s*[\[{]', head) and tail.endswith((b"}", b"]")):
        raise InputError(f"is JSON; {_EXPORT}")
    return "text", content


def open_zip(content: bytes) -> zipfile.ZipFile:
    check_limit(content.count(b"PK\x01\x02"), MAX_PARTS, "parts in a workbook or an archive")
    archive = zipfile.ZipFile(io.BytesIO(content))
    # Python unpacks the other methods with no bound on their size.
    usual = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
    if any(part.compress_type not in usual for part in archive.infolist()):
        raise InputError(f"is a zip archive with an unusual compression; {_UNPACK}")
    return archive


def _is_archive(content: bytes) -> bool:
    return content.startswith((_GZIP, _ZIP)) and not _zipped_workbook(content)


def _zipped_workbook(content: bytes) -> str | None:
    """Return "xlsx" or "ods" if the content is such a workbook."""
    if not content.startswith(_ZIP):
        return None
    with refusing_damage(_DAMAGED), open_zip(content) as archive:
        names = archive.namelist()
        if "mimetype" in names and archive.open("mimetype").read(len(_ODS)) == _ODS:
            return "ods"
    if any(name.startswith(("word/", "ppt/")) or name == "mimetype" for name in names):
        raise InputError(f"is a text document or a slide show; {_EXPORT}")
    if "xl/workbook.bin" in names:
        raise InputError("is a binary xlsb workbook; save it as xlsx or CSV")
    return "xlsx" if "[Content_Types].xml" in names else None


def _extract(content: bytes, log: Log) -> bytes:
    """Take the one file of measurements out of a gzip or zip archive."""
    with refusing_damage(_DAMAGED):
        if content.startswith(_GZIP):
            log.notes.append("compressed with gzip")
            inner = gzip.GzipFile(fileobj=io.BytesIO(content)).read(MAX_BYTES + 1)
        else:
            archive = open_zip(content)
            names = [name for name in archive.namelist() if not _NO_TABLE.fullmatch(name)]
            if len(names) != 1:
                raise InputError(
                    f"is a zip archive of {listed(map(quoted, names)) or 'no table'}; "
                    "unpack it, and give the files of readings"
                )
            log.notes.append(f"{quoted(names[0])} from a zip archive")
            inner = archive.open(names[0]).read(MAX_BYTES + 1)
    check_limit(len(inner), MAX_BYTES, "bytes when unpacked")
    return inner


def _to_utf8(content: bytes, encoding: str | None, log: Log) -> bytes:
    """Decode text, and encode it again as UTF-8 with plain line ends."""
    name = encoding or _evident_encoding(content)
    if name is None:
        name = _likely_code_page(content)
        log.notes.append(f"text in {name}, it seems; if names look wrong, give --encoding")
    else:
        log.notes.append(f"text in {name}")
    try:
        # A stray byte becomes a sign that no number holds, so it cannot change a reading.
        lenient = encoding is None and name.startswith("utf")
        content = content.decode(name, "replace" if lenient else "strict").encode()
    except UnicodeError as error:
        place = f"byte {error.start + 1} is" if isinstance(error, UnicodeDecodeError) else "is"
        raise InputError(
            f"{place} not valid {name}; give the right --encoding, or export the file again"
        ) from None
    except (LookupError, ValueError):
        raise InputError(
            f"--encoding {quoted(name)} is unknown; use a name such as utf-8 or cp1252"
        ) from None
    # Memory cards pad a file with zeros, DOS ends it with ^Z, and joined files keep their marks.
    content = content.rstrip(b"\0\x1a").replace(codecs.BOM_UTF8, b"")
    for line_end in (b"\r\r\n", b"\r\n", b"\r") if b"\r" in content else ():
        content = content.replace(line_end, b"\n")
    return _checked_as_text(content)


def _evident_encoding(content: bytes) -> str | None:
    """Name the form of Unicode that the text is in, or return None for a code page."""
    if marked := marked_encoding(content):
        return marked.removesuffix("-sig")
    head = content[:200]
    for name, zeros, letters in (
        ("utf-16-le", head[1::2], head[::2]),
        ("utf-16-be", head[::2], head[1::2]),
    ):
        if zeros.count(0) > len(zeros) / 2 and letters.count(0) < len(letters) / 10:
            return name
    if content.isascii():
        return "utf-8"
    text = content.decode(errors="replace")
    strays, beyond_ascii = text.count("\ufffd"), len(text) - len(text.encode("ascii", "ignore"))
    return "utf-8" if 2 * strays <= beyond_ascii else None


def _likely_code_page(content: bytes) -> str:
    """Guess the code page. All agree on digits and separators, so a slip spoils only names."""
    from charset_normalizer import from_bytes

    lines = [line for line in content[:100_000].splitlines() if not line.isascii()]
    sample = b"\n".join(lines[:50])
    # Whole words beyond ASCII mean another script. A lone accent is too little for a detector.
    if re.search(rb"[\x80-\xff]{4}", sample):
        match = from_bytes(sample, cp_isolation=_CODE_PAGES).best()
        if match:
            return match.encoding
    undefined_in_cp1252 = any(byte in content for byte in b"\x81\x8d\x8f\x90\x9d")
    return "latin-1" if undefined_in_cp1252 else "cp1252"


def _checked_as_text(content: bytes) -> bytes:
    """Refuse binary content, and zero bytes anywhere but in the settings above a table."""
    # Some loggers pad a setting with zeros. DEL takes their place, since no number holds it.
    settings = re.compile(rb'^[ \t",;#]*[A-Za-z].*', re.MULTILINE)
    head = settings.sub(lambda line: line[0].replace(b"\0", b"\x7f"), content[:_HEAD])
    if len(head) - len(head.translate(None, _CONTROL)) > _MAX_CONTROL_SHARE * len(head):
        raise InputError("is not text, a workbook or netCDF; export it as CSV, or give --encoding")
    content = content if content.startswith(head) else head + content[_HEAD:]
    if (zero := content.find(b"\0")) >= 0:
        line = content.count(b"\n", 0, zero) + 1
        raise InputError(f"line {line} is damaged: it holds zero bytes; delete that line")
    return content
