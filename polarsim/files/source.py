"""Where every input file enters: its size limit, its encoding, and faults that name it."""

import ast
import codecs
import json
import logging
import re
import textwrap
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

from polarsim.output import HDF5_SIGNATURE, PathLike, as_path

logger = logging.getLogger("polarsim")

MAX_FILE_BYTES = 16 * 2**20
MAX_CODE_BYTES = 64 * 2**20  # dense dynamic frozen bits take room

COMMENT = re.compile(r"(?:#(?!N/A|[A-Z/0]{3,6}[!?])|%|(?<!\d)//|//(?!\d))")  # not #DIV/0! or 8//2

_OBJECT_START = re.compile(r"""\s*(?:\[\s*)?\{\s*(?=(["']))(?:"[^"\n]*+"|'[^'\n]*+')\s*:""")
_MARKS = {  # UTF-32 first: its little-endian mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_NOT_TEXT = {
    re.escape(HDF5_SIGNATURE): "an HDF5 file, which holds results",
    rb"Octave-1-[LB]": "in Octave's own binary form; write it with save -v7",
    rb"PK\x03\x04": "a workbook or zip archive; save it as CSV",
    rb"\xd0\xcf\x11\xe0": "an Office document; save it as CSV",
    rb"\x80[\x02-\x05]|\(lp\d+\n": "a Python pickle, which is never loaded; save it as text",
    rb"\x1f\x8b": "compressed; unpack it first",
    rb"%PDF-|\x89PNG|\{\\rtf": "a picture or a formatted document; save its numbers as text",
}
_WINDOWS_1252 = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
# Full-width forms, dashes and quotes as ASCII. Unicode's own folding would turn 2⁵ into 25.
_PLAIN = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)} | str.maketrans(
    "\u2212\u2013\u2014\u2018\u2019\u201c\u201d\u3001\xa0\u2009\u202f\u3000",
    "---''\"\",    ",
    "\u200b\u200e\u200f\u2060\xad",
)


class Malformed(Exception):
    """A fault in a file's content. `opened` turns it into a ValueError that names the file."""

    def __init__(self, cause: str, place: str | int | None = None) -> None:
        super().__init__(cause)
        self.place = f"line {place}" if isinstance(place, int) else place


@dataclass(frozen=True)
class InputFile:
    """The whole content of a file that is within its size limit."""

    path: Path
    content: bytes

    @cached_property
    def text(self) -> str:
        """The content, decoded, with every line ending as one newline."""
        for start, what in _NOT_TEXT.items():
            if re.match(start, self.content):
                raise Malformed(f"it is {what}")
        # Files that were joined, or went through DOS, hold marks within and padding at the end.
        text = self._decode().replace("\ufeff", "").rstrip("\0\x1a")
        text = re.sub(r"\x1b\[[0-9;]*[a-zA-Z]", "", text)  # a terminal's colours
        if re.search("[\0-\x08\x0e-\x1a]", text):
            raise Malformed("it is not text, nor a binary format that is read here")
        if not text.strip():
            raise Malformed("it is empty")
        return re.sub("\r{0,2}\n|[\r\f\x85\u2028\u2029]", "\n", text)

    @cached_property
    def uncommented(self) -> str:
        """The text, with comment lines and Markdown's fences left blank."""
        return re.sub(r"(?m)^[ \t]*(?://|[#%]|```).*", "", self.text)

    @property
    def is_unicode(self) -> bool:
        """Whether the encoding is certain, and so the letters of names too."""
        decoded = self.content.decode(errors="ignore")
        return bool(_wide_encoding(self.content)) or decoded.encode() == self.content

    @property
    def is_octave(self) -> bool:
        """Whether it is the text that Octave's `save` writes."""
        return bool(re.match(rb"(?:#.*\n)?# name: \w+\r?\n# type: ", self.content))

    @property
    def is_array(self) -> bool:
        """Whether it is a file of variables that NumPy, MATLAB or Octave saved."""
        start = self.content[:512]
        is_mat = self.is_octave or start[124:128] in (b"\0\1IM", b"\1\0MI")
        is_mat |= self.path.suffix.lower() == ".mat" and b"\0\0" in start
        return is_mat or bool(re.match(rb"(?s)\x93NUMPY|MATLAB 7\.3 MAT|PK\x03\x04.*\.npy", start))

    @cached_property
    def document(self) -> Any:
        """The content as an object or a list of them, if it is JSON or a Python literal."""
        start = None if self.is_array else _OBJECT_START.match(self.uncommented)
        if not start or start[1] == "'":
            return _python_literal(self.text) if start else None
        try:
            return json.loads(self.uncommented, object_pairs_hook=_unique_keys)
        except json.JSONDecodeError as error:
            advice = "" if self.is_unicode else "; save it as UTF-8"
            raise Malformed(f"it is not valid JSON: {error.msg}{advice}", error.lineno) from None
        except (RecursionError, ValueError):
            raise Malformed("its JSON nests too deeply, or holds too long a number") from None

    def note(self, message: str) -> None:
        logger.info("%s: %s", self.path, message)

    def warn(self, message: str) -> None:
        warnings.warn(f"{self.path}: {message}", stacklevel=2)

    def _decode(self) -> str:
        encoding = _wide_encoding(self.content)
        try:
            return self.content.decode(encoding or "utf-8")
        except UnicodeDecodeError as error:
            if encoding:
                raise Malformed(f"it is damaged {encoding} text", f"byte {error.start}") from None
        # Every legacy code page agrees on digits and separators; only names can come out wrong.
        self.note("bytes that are not UTF-8 are read as Windows-1252")
        return self.content.decode(errors="surrogateescape").translate(_WINDOWS_1252)


@contextmanager
def opened(path: PathLike, limit: int = MAX_FILE_BYTES) -> Iterator[InputFile]:
    """Read a file of at most `limit` bytes, and name it in any fault that the block finds."""
    source = as_path(path)
    try:
        yield InputFile(source, _read(source, limit))
    except Malformed as fault:
        place = f", {fault.place}" if fault.place else ""
        cause = re.sub(r"(\S{200})\S+", r"\1...", str(fault))  # it may repeat what the file holds
        raise ValueError(f"{source}{place}: {textwrap.shorten(cause, 1200)}") from None


def plain(text: str) -> str:
    """Return `text` with the signs of word processors and East Asian keyboards as ASCII."""
    return text.translate(_PLAIN)


def quoted(text: object) -> str:
    """Return a piece of a file, short and safe to print."""
    text = str(text).strip()
    return repr(text if len(text) <= 40 else text[:37] + "...")


def _read(path: Path, limit: int) -> bytes:
    try:
        if path.stat().st_size <= limit:
            with path.open("rb") as file:
                content = file.read(limit + 1)  # a pipe has no size to ask for
            if len(content) <= limit:
                return content
    except OSError as error:
        raise Malformed(f"cannot read it: {(error.strerror or str(error)).lower()}") from None
    raise Malformed(f"it is larger than the limit of {limit >> 20} MiB")


def _wide_encoding(content: bytes) -> str | None:
    """Recognise UTF-16 and UTF-32 by their mark, or UTF-16 by the zero bytes of its digits."""
    for mark, encoding in _MARKS.items():
        if content.startswith(mark):
            return encoding
    start = content[:4096]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _python_literal(text: str) -> Any:
    """Return a literal as JSON types. Anything else, such as array([1]), is left to be text."""
    faults = ValueError, TypeError, SyntaxError, MemoryError, RecursionError
    with suppress(*faults), warnings.catch_warnings(action="ignore"):
        if len(text) < 2**20:  # its syntax tree is far larger
            return json.loads(json.dumps(ast.literal_eval(text.strip())))
    return None


def _unique_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise Malformed(f"the key {quoted(key)} appears twice")
        found[key] = value
    return found
