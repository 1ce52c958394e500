"""Compressed files, recognised by their content and measured before anything is kept."""

import bz2
import gzip
import lzma
import os
import re
import zlib
from typing import IO, Any

from hdi.errors import InputError
from hdi.files.read_options import ReadOptions

_OPENERS: dict[bytes, Any] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh\d(1AY|\x17rE)": bz2.open,
    rb"\xfd7zXZ\x00": lzma.open,
}
_BLOCK = 1 << 20
# From here on, the ratio so far is trusted to predict the whole size.
_ENOUGH_TO_PREDICT = 1 << 27


def unpacked(file: IO[bytes], options: ReadOptions) -> IO[bytes]:
    """The content of a file, from its start, if it is intact and within the size limit."""
    size = os.fstat(file.fileno()).st_size
    start = peek(file)
    opener = next((opener for magic, opener in _OPENERS.items() if re.match(magic, start)), None)
    if opener is None:
        options.check_size(size)
        return file
    content, total = opener(file), 0
    try:
        while block := content.read(_BLOCK):
            total += len(block)
            options.check_size(total * size / file.tell() if total > _ENOUGH_TO_PREDICT else total)
    except (EOFError, OSError, zlib.error, lzma.LZMAError) as error:
        raise InputError("This compressed file is truncated or damaged.") from error
    content.seek(0)
    return content


def peek(content: IO[bytes]) -> bytes:
    """The first bytes, leaving the position at the start."""
    start = content.read(4096)
    content.seek(0)
    return start
