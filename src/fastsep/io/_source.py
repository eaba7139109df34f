"""From a path or stream to plain bytes, and from those to UTF-8 with Unix line ends."""

import codecs
import os
import re
import unicodedata
import zlib
from importlib import import_module
from pathlib import Path
from typing import IO, Any

Source = str | os.PathLike[str] | IO[Any]

_COMPRESSIONS = {
    "gzip": rb"\x1f\x8b",
    "bz2": rb"BZh[1-9](1AY&SY|\x17rE8P)",
    "lzma": rb"\xfd7zXZ\x00",
}
# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}


def load(source: Source, notes: list[str]) -> bytes:
    """Read all of `source`. Compression is told by content, so it also works in a pipe."""
    data = source.read() if hasattr(source, "read") else Path(source).read_bytes()
    if isinstance(data, str):
        return data.encode()
    for name, magic in _COMPRESSIONS.items():
        if re.match(magic, data):
            module, shown = import_module(name), name.replace("lzma", "xz")
            try:
                data = module.decompress(data)
            except (OSError, EOFError, ValueError, zlib.error, getattr(module, "LZMAError", OSError)) as error:
                raise ValueError(f"the {shown} data is damaged or cut short ({error})") from error
            notes.append(f"{shown} compressed")
    if data[257:263] in (b"ustar\0", b"ustar "):
        raise ValueError("this is a tar archive; extract the file that you need")
    return data


def to_utf8(data: bytes, encoding: str | None, notes: list[str]) -> bytes:
    """Recode text. Only what the file marks is detected: code pages cannot be told apart."""
    encoding = next((name for mark, name in _MARKS.items() if data.startswith(mark)), encoding)
    if encoding is None and re.match(rb"([^\0]\0){3}|(\0[^\0]){3}", data):
        encoding = "utf-16-le" if data[0] else "utf-16-be"
    if encoding is not None or not data.isascii():
        text = _decode(data, encoding or "utf-8")
        # Files joined with `cat` keep their marks, and macOS stores an accent apart from its letter.
        data = unicodedata.normalize("NFC", text.replace("\ufeff", "")).encode()
        notes.append(encoding or "utf-8")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if b"\0" in data:
        raise ValueError(f"line {line_at(data, data.index(0))}: a NUL byte; the file is binary or damaged")
    data = data.removesuffix(b"\x1a")  # DOS's end-of-file mark
    return data if data.endswith(b"\n") else data + b"\n"


def _decode(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except LookupError:
        raise ValueError(f"`encoding=` names no text encoding: {encoding!r}") from None
    except UnicodeDecodeError as error:
        line = len(re.findall(r"\r\n?|\n", data[: error.start].decode(encoding, "replace"))) + 1
        raise ValueError(
            f"line {line}: byte 0x{data[error.start]:02x} is not valid {encoding}; "
            "name the file's encoding, such as `encoding='cp1252'` for Western Windows"
        ) from None


def line_at(data: bytes, offset: int) -> int:
    return data.count(b"\n", 0, offset) + 1
