"""Reading text in whatever encoding it was saved, and writing files whole or not at all."""

import codecs
import contextlib
import io
import os
import re
import stat
import unicodedata
from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import islice, pairwise
from pathlib import Path

from tpn.errors import Diagnostic, InputError, Location, input_error
from tpn.records import Record

MAX_TEXT_BYTES = 5_000_000

# UTF-32 comes first: its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1a\x1c-\x1f]")

# A statistical detector needs more than the few accented letters of a model file. So a code page is first
# judged by whether the letters that it yields belong to one language. Earlier entries win ties.
_CENTRAL = ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ")
_WESTERN = ("äöüß", "åäöé", "æøåé", "àâçèéêëîïôùûœ", "áéíñóúü", "àáâãçéêíóôõú", "àèéìòù", "áðéíóúýþæö")
_CYRILLIC = ("абвгдеёжзийклмнопрстуфхцчшщъыьэюяєіїґў",)
_ALPHABETS = {
    "cp1252": _WESTERN,
    "cp1250": _CENTRAL,
    "iso-8859-2": _CENTRAL,
    "cp1251": _CYRILLIC,
    "koi8-u": _CYRILLIC,
    "cp1253": ("αβγδεζηθικλμνξοπρσςτυφχψωάέήίόύώϊϋ",),
    "cp1254": ("çğıöşüâî",),
    "cp1257": ("ąčęėįšųūž", "āčēģīķļņšūž", "äöüõšž"),
    "cp852": _CENTRAL,
    "cp850": _WESTERN,
    "mac-roman": _WESTERN,
}
_PUNCTUATION = "\xa0–—‘’“”„«»…•€£§°±×·©®™¿¡²³µ½"
_TYPESET = "–—‘’“”…•€"
_WORDS_OF_ONE_LETTER = "àáåèéíóø"
_COMMON_LETTERS = "оеаинтісрвлαοιετσνη"


class Decoded(Record):
    """Text with `\\n` for every line end. A warning says where the encoding was a guess."""

    text: str
    encoding: str
    warnings: tuple[Diagnostic, ...] = ()


def read_text(path: str | os.PathLike[str], *, max_bytes: int = MAX_TEXT_BYTES) -> Decoded:
    return decode(read_bytes(path, max_bytes=max_bytes), file=os.fspath(path))


def read_bytes(path: str | os.PathLike[str], *, max_bytes: int = MAX_TEXT_BYTES) -> bytes:
    where = Location(os.fspath(path))
    if os.path.isdir(path):
        raise input_error("this is a folder, not a file", where, "name a file inside it")
    try:
        with open(path, "rb") as file:
            too_large = os.fstat(file.fileno()).st_size > max_bytes
            data = b"" if too_large else file.read(max_bytes + 1)
    except FileNotFoundError:
        raise input_error("there is no such file", where, _similar_file(Path(path))) from None
    except (OSError, ValueError) as error:
        raise input_error(f"cannot read the file: {_reason(error)}", where) from None
    if too_large or len(data) > max_bytes:
        raise input_error(f"the file is larger than the limit of {max_bytes:,} bytes", where)
    return data


def evident_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or the zero bytes of UTF-16 and UTF-32, give away."""
    return next((name for mark, name in _MARKS if data.startswith(mark)), None) or _wide_encoding(data)


def decode(data: bytes, *, file: str = "<text>") -> Decoded:
    encoding = evident_encoding(data)
    warnings: tuple[Diagnostic, ...] = ()
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding or "utf-8", "replace").count("\n") + 1
        if encoding is None and _CONTROL.search(data.decode("latin-1").rstrip("\x1a")):
            raise _not_text(file) from None
        if encoding or _is_mostly_utf8(data):
            message = f"the file is {(encoding or 'utf-8').upper()}, but is damaged or cut short on this line"
            raise input_error(message, Location(file, line), "retype the line and save it as UTF-8") from None
        encoding = _code_page(data)
        text = data.decode(encoding, "replace")
        message = f"the file is not UTF-8; it was read as {encoding}, which is a guess"
        warnings = (Diagnostic(message, Location(file, line), "save it as UTF-8 if any letter looks wrong"),)
    text = text.lstrip("\ufeff").rstrip("\x1a")  # DOS editors end a file with Ctrl-Z.
    if "\x00" in text:
        raise _not_text(file, text.count("\n", 0, text.index("\x00")) + 1)
    return Decoded(text.replace("\r\n", "\n").replace("\r", "\n"), encoding or "utf-8", warnings)


def decode_stream(
    data: bytes, *, file: str, encoding: str | None = None
) -> tuple[io.TextIOWrapper, tuple[Diagnostic, ...]]:
    """Like `decode` for a large file, whose text is never held whole. A byte-order mark is left in."""
    given, warnings = encoding, tuple[Diagnostic, ...]()
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or given or _wide_encoding(data) or "utf-8"
    try:
        "a".encode(encoding)
    except (LookupError, ValueError):
        hint = "name one such as utf-8, cp1252 or cp1250"
        raise input_error(f"there is no text encoding {encoding!r}", Location(file), hint) from None
    line = _undecodable_line(data, encoding, file)
    if line and not (given or marked) and encoding == "utf-8":
        sample = b"\n".join(islice((row for row in io.BytesIO(data) if not row.isascii()), 20_000))[
            :4_000_000
        ]
        if _CONTROL.search(sample.decode("latin-1").rstrip("\x1a")):
            raise _not_text(file)
        if not _is_mostly_utf8(sample):
            encoding = _code_page(sample)
            message = f"the file is not UTF-8; it was read as {encoding}, which is a guess"
            warnings = (Diagnostic(message, Location(file, line), "give --encoding if a letter looks wrong"),)
            line = 0
    if line:
        message = f"this line is not {encoding.upper()} text: it is damaged, cut short or in another encoding"
        raise input_error(message, Location(file, line), "retype the line, or give the right --encoding")
    return io.TextIOWrapper(io.BytesIO(data), encoding, "replace"), warnings


def _undecodable_line(data: bytes, encoding: str, file: str) -> int:
    decoder, line, step = codecs.getincrementaldecoder(encoding)(), 1, 1 << 20
    for start in range(0, len(data), step):
        try:
            text = decoder.decode(data[start : start + step], start + step >= len(data))
        except UnicodeDecodeError as error:
            return line + error.object[: error.start].decode(encoding, "replace").count("\n")
        except UnicodeError:
            return line
        if "\x00" in text:
            raise _not_text(file, line + text.count("\n", 0, text.index("\x00")))
        line += text.count("\n")
    return 0


def write_whole(path: str | os.PathLike[str], data: str | bytes) -> None:
    """Replace the file in one step, so that a failure leaves the old one. Text is written as UTF-8."""
    write_together({os.fspath(path): data})


def write_together(files: Mapping[str, str | bytes]) -> None:
    """Like `write_whole` for files that belong together: none is replaced until all are ready."""
    with contextlib.ExitStack() as drafts:
        ready = []
        for path, data in files.items():
            content = data.encode("utf-8", "backslashreplace") if isinstance(data, str) else data
            with _writing(path):
                if os.path.exists(path) and not os.path.isfile(path):
                    Path(path).write_bytes(content)  # A pipe or a device must not be replaced.
                else:
                    target = Path(os.path.realpath(path))
                    ready.append((path, drafts.enter_context(_draft(target, content)), target))
        for path, draft, target in ready:
            with _writing(path):
                draft.replace(target)


@contextlib.contextmanager
def _writing(path: str) -> Iterator[None]:
    where = Location(path)
    try:
        yield
    except FileNotFoundError:
        raise input_error("cannot write the file: its folder does not exist", where) from None
    except (OSError, ValueError) as error:
        raise input_error(f"cannot write the file: {_reason(error)}", where) from None


@contextlib.contextmanager
def _draft(target: Path, content: bytes) -> Iterator[Path]:
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError("it is read-only")
    draft = target.with_name(f".tpn-{os.urandom(8).hex()}.tmp")
    try:
        with draft.open("xb") as file:
            with contextlib.suppress(OSError):
                draft.chmod(stat.S_IMODE(target.stat().st_mode))
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        yield draft
    finally:
        draft.unlink(missing_ok=True)


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()


def _similar_file(path: Path) -> str | None:
    from difflib import get_close_matches

    with contextlib.suppress(OSError):
        for name in get_close_matches(path.name, os.listdir(path.parent), 1, 0.75):
            if name != path.name:
                return f"did you mean {path.with_name(name)}?"
    return None


def _not_text(file: str, line: int = 0) -> InputError:
    return input_error(
        "this is not a text file: it holds binary data",
        Location(file, line),
        "save it as plain text in UTF-8",
    )


def _wide_encoding(data: bytes) -> str | None:
    """UTF-16 and UTF-32 without a mark show in where their zero bytes lie."""
    sample = data[:4096]
    zeros = [sample[offset::4].count(0) / max(len(sample[offset::4]), 1) for offset in range(4)]
    if zeros[3] == 1 and zeros[2] > 0.9 > zeros[0]:
        return "utf-32-le"
    if zeros[0] == 1 and zeros[1] > 0.9 > zeros[3]:
        return "utf-32-be"
    even, odd = zeros[0] + zeros[2], zeros[1] + zeros[3]
    if max(even, odd) > 0.2 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _is_mostly_utf8(data: bytes) -> bool:
    text = data.decode("utf-8", "replace")
    damaged = text.count("\ufffd")
    return len(text) - len(text.encode("ascii", "ignore")) - damaged >= 2 * damaged


def _code_page(data: bytes) -> str:
    words = Counter(word for word in re.findall(rb"[A-Za-z\x80-\xff]+", data) if not word.isascii())
    sample = b" ".join(word[:40] for word, _ in words.most_common(300))
    high_bytes = bytes(byte for byte in set(data) if byte > 127)
    readable = [name for name in _ALPHABETS if "\ufffd" not in high_bytes.decode(name, "replace")]
    scores = {name: _plausibility(sample.decode(name), _ALPHABETS[name]) for name in readable}
    best = max(scores, key=scores.__getitem__)
    if scores[best] >= 0.7 or sum(byte > 127 for byte in sample) < 8:
        return best
    from charset_normalizer import from_bytes

    match = from_bytes(data).best()
    return match.encoding if match else best


def _plausibility(text: str, alphabets: tuple[str, ...]) -> float:
    """About 1 when the characters beyond ASCII read as words of one language."""
    special = [character for character in text if not character.isascii()]
    score = float(max(sum(letter.lower() in alphabet for letter in special) for alphabet in alphabets))
    score += 0.9 * sum(character in _PUNCTUATION for character in special)
    score += 0.2 * sum(character.lower() in _COMMON_LETTERS for character in special)
    for left, right in pairwise(text):
        if left.isalpha() and right.isalpha() and not (left + right).isascii():
            score -= unicodedata.name(left, "")[:5] != unicodedata.name(right, "")[:5]  # Two scripts.
            score -= left.islower() and right.isupper()
    for left, middle, right in zip(f" {text}", text, f"{text[1:]} ", strict=False):
        if middle in _PUNCTUATION and middle not in "\xa0’–—":
            score -= left.isalpha() and right.isalpha()
        elif not middle.isascii() and middle.isalpha() and middle.lower() not in _WORDS_OF_ONE_LETTER:
            score -= 0.5 * (not left.isalpha() and not right.isalpha())
        if middle in _TYPESET and not (middle in "–—" and left.islower() and right.islower()):
            score += 0.101  # Word processors put these in more files than DOS and old Macs have written.
    return score / len(special)
