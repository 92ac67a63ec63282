"""The standard layout for a file, in its own encoding."""

from contextlib import suppress
from dataclasses import dataclass

from tpn.errors import InputError, Location, input_error
from tpn.files import Decoded, decode
from tpn.language.formatting.formatter import format_text

_ASCII = bytes(range(128))


@dataclass(frozen=True)
class Formatted:
    """A file's text before and after, and the bytes to save."""

    before: str
    after: str
    data: bytes


def format_bytes(data: bytes, *, file: str) -> Formatted:
    """Keeps the encoding, the byte-order mark and the commonest kind of line end."""
    decoded = decode(data, file=file)
    text = format_text(decoded.text, file=file)
    return Formatted(decoded.text, text, data if text == decoded.text else _encode(text, data, decoded, file))


def _encode(text: str, original: bytes, decoded: Decoded, file: str) -> bytes:
    with suppress(UnicodeError, InputError):
        raw = original.decode(decoded.encoding)
        pairs = raw.count("\r\n")
        counts = {"\n": raw.count("\n") - pairs, "\r\n": pairs, "\r": raw.count("\r") - pairs}
        line_end = max(counts, key=counts.__getitem__)
        data = ("\ufeff" * raw.startswith("\ufeff") + text.replace("\n", line_end)).encode(decoded.encoding)
        # Under a wrong guess, what looks like an odd space may be a letter: no such byte may go.
        intact = not decoded.warnings or data.translate(None, _ASCII) == original.translate(None, _ASCII)
        if intact and decode(data).text == text:
            return data
    message = f"the file seems to be {decoded.encoding}, and formatting could damage its letters"
    raise input_error(message, Location(file), "save it as UTF-8 first")
