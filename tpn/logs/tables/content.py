"""The bytes of a log, in blocks and as often as they are asked for. A gzip file is unpacked on the way."""

import gzip
import io
import os
import zlib
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

from tpn.errors import Location, input_error
from tpn.files import read_bytes

BLOCK = 1 << 20
_GZIP = b"\x1f\x8b"
_OTHER_PACKERS = {
    b"BZh91AY&SY": "bzip2",
    b"\xfd7zXZ\0": "xz",
    b"\x28\xb5\x2f\xfd": "zstd",
    b"7z\xbc\xaf": "7-Zip",
}


@dataclass(frozen=True)
class Content:
    """`held` is the file as it lies on the disk, or None if it is to be read from there."""

    file: str
    max_bytes: int
    held: bytes | None

    @property
    def is_packed(self) -> bool:
        return self.held is not None and self.held.startswith(_GZIP)

    def blocks(self) -> Iterator[bytes]:
        where, size = Location(self.file), 0
        try:
            with open(self.file, "rb") if self.held is None else io.BytesIO(self.held) as stored:
                stream = gzip.GzipFile(fileobj=stored) if self.is_packed else stored
                while block := stream.read(BLOCK):
                    if (size := size + len(block)) > self.max_bytes:
                        message = f"the file unpacks to more than the limit of {self.max_bytes:,} bytes"
                        raise input_error(message, where, "split the log")
                    yield block
        except EOFError:
            message = f"the gzip file is cut short: it ends too early, after {len(self.held or ''):,} bytes"
            raise input_error(message, where, "copy or download it again") from None
        except (gzip.BadGzipFile, zlib.error):
            raise input_error("the gzip file is damaged", where, "copy or download it again") from None
        except OSError as error:
            raise input_error(f"cannot read the file: {error.strerror}", where) from None

    def head(self) -> bytes:
        return next(self.blocks(), b"")

    def whole(self) -> bytes:
        if not self.is_packed:
            return read_bytes(self.file, max_bytes=self.max_bytes) if self.held is None else self.held
        for _ in self.blocks():  # A file past the limit is refused before it fills the memory.
            pass
        unpacked = io.BytesIO()
        unpacked.writelines(self.blocks())
        return unpacked.getvalue()


def content_of(file: str, max_bytes: int) -> Content:
    """A pipe can be read only once, so it is held. So is a gzip file, which is small."""
    streamed = False
    with suppress(OSError, ValueError):  # `read_bytes` words the fault.
        if os.path.isfile(file) and os.path.getsize(file) <= max_bytes:
            with open(file, "rb") as stream:
                streamed = stream.read(2) != _GZIP
    content = Content(file, max_bytes, None if streamed else read_bytes(file, max_bytes=max_bytes))
    head = content.head()
    packer = next((name for mark, name in _OTHER_PACKERS.items() if head.startswith(mark)), None)
    if head.startswith(_GZIP):
        packer = "gzip twice"
    elif head[257:263] in (b"ustar\0", b"ustar ") and b"\0" in head[:257]:
        packer = "tar"
    if packer:
        raise input_error(
            f"this file is packed with {packer}", Location(file), "unpack it; only gzip is read"
        )
    return content
