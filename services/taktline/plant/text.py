"""A file's bytes, and the text that they stand for."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from taktline import limits
from taktline.errors import InvalidInput
from taktline.plant.code_pages import likeliest_code_page
from taktline.plant.options import FileOptions

# The longer marks come first, since UTF-32's begins with UTF-16's.
MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


@contextmanager
def naming(name: str) -> Iterator[None]:
    """Puts a file's name in front of the faults raised inside."""
    try:
        yield
    except InvalidInput as error:
        raise (error.within(name) if name else error) from None


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise InvalidInput(f"{path}: cannot be read: {error.strerror or error}") from None
    with naming(str(path)):
        require_size(data)
    return data


def require_size(data: bytes) -> None:
    if len(data) > limits.FILE_BYTES:
        raise InvalidInput(f"size: the file is larger than the limit of {limits.FILE_BYTES // 2**20} MiB")


def decode(data: bytes, options: FileOptions | None = None, name: str = "the file") -> str:
    """The text in the encoding that the file marks, the options name, or else the bytes suggest."""
    options = options or FileOptions()
    marked = next((encoding for mark, encoding in MARKS if data.startswith(mark)), "")
    encoding = marked or options.encoding or _unmarked_utf16(data)
    try:
        text = data.decode(encoding or "utf-8")
        text.encode()  # a few codecs let through half characters, which no message can hold
    except UnicodeError as error:
        code_page = "" if encoding or b"\0" in data else likeliest_code_page(data)
        if not code_page:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            advice = "save the file as UTF-8" + ("" if marked else ", or name its encoding with --encoding")
            raise InvalidInput(f"line {line}: this is not {encoding or 'UTF-8'} text; {advice}") from None
        text = data.decode(code_page)
        options.note(f"{name} is not UTF-8 and was read as {code_page}; if names look wrong, set --encoding")
    if "\0" in text[:1000].partition("\n")[0]:
        raise InvalidInput("content: this is not a text file")
    # Fixed-width exports pad their fields with NULs, and DOS ends a file with Ctrl-Z.
    return text.lstrip("\ufeff").replace("\0", "").rstrip("\x1a")


def _unmarked_utf16(data: bytes) -> str:
    """Digits and separators have a zero byte each in UTF-16, all on the same side."""
    even, odd = data[:4096:2].count(0), data[1:4096:2].count(0)
    if max(even, odd) * 8 <= len(data[:4096]) or min(even, odd) * 4 > max(even, odd):
        return ""
    return "utf-16-be" if even > odd else "utf-16-le"
