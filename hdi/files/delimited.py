"""Text files: their encoding, their separator, and their rows."""

import codecs
import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import IO, Any

from hdi.errors import DataWarning, InputError, warn
from hdi.files.cells import JOINT, Row, looks_numeric
from hdi.files.read_options import ReadOptions
from hdi.files.unpack import peek

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_SEPARATORS = "\t;,| "
_EXCEL_HINT = re.compile(r'"?sep=(.)"?\s*')
_SAMPLE_LINES, _SAMPLE_CHARACTERS, _SAMPLE_CELLS = 60, 1 << 20, 100


def read_rows(content: IO[bytes], options: ReadOptions) -> tuple[list[Row], str]:
    """The rows that are not blank, and the separator."""
    options.refuse("text files", "table")
    known = options.encoding or _evident_encoding(peek(content))
    for encoding in [known] if known else ["utf-8", "cp1252", "latin-1"]:
        content.seek(0)
        stream = io.TextIOWrapper(content, encoding)
        try:
            found = _split(_lines(stream, options), options)
        except UnicodeError:
            continue
        finally:
            stream.detach()
        if not known and encoding != "utf-8":
            warn(
                f"The file is not UTF-8, and was read as Western European ({encoding}). If names "
                f"look wrong, pass {options.spell('encoding')}.",
                DataWarning,
            )
        return found
    raise InputError(f"The text is not valid {known}. Pass the right {options.spell('encoding')}.")


def _evident_encoding(start: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 40:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _lines(stream: Iterable[str], options: ReadOptions) -> Iterator[str]:
    """Skipped lines come out blank, so that the others keep their numbers."""
    for number, line in enumerate(stream, 1):
        if JOINT in line:
            raise InputError(
                "This is not a text, xlsx, Parquet or R data file. If it is text, pass its "
                f"{options.spell('encoding')}."
            )
        yield line.lstrip("\ufeff") if number > (options.skip or 0) else "\n"


def _split(lines: Iterator[str], options: ReadOptions) -> tuple[list[Row], str]:
    start, sample, characters = [], [], 0
    for line in lines:
        start.append(line)
        if line.strip():
            sample.append(line)
            characters += len(line)
        if len(sample) >= (_SAMPLE_LINES if characters < _SAMPLE_CHARACTERS else 4):
            break
    if hint := start and _EXCEL_HINT.fullmatch(start[0]):
        start[0] = "\n"
    sep = options.sep or (hint[1] if hint else _find_separator(sample))

    rows, line_number = [], 0
    reader = _reader(chain(start, lines), sep)
    try:
        for cells in reader:
            row = Row.of(line_number + 1, cells)
            # An open quote in the last column would swallow the rows below it.
            if reader.line_num > row.line and row.text.count(sep) >= row.width - 1 and sep != " ":
                raise csv.Error
            if row.text:
                rows.append(row)
            line_number = reader.line_num
    except csv.Error:
        raise InputError(
            f"Row {line_number + 1} has a quote that is not closed, or its separator is not "
            f"{sep!r}. Correct the row, or pass {options.spell('sep')}."
        ) from None
    return rows, sep


def _reader(lines: Iterable[str], sep: str) -> Any:
    # R's write.table escapes a quote with a backslash, where everyone else doubles it.
    escaped_quote = re.compile(rf'\\"(?![{re.escape(sep)}\n]|"[^{re.escape(sep)}\n]|$)')
    lines = (escaped_quote.sub('""', line) if "\\" in line else line for line in lines)
    return csv.reader(lines, delimiter=sep, skipinitialspace=True)


def _find_separator(sample: list[str]) -> str:
    """The one that splits the lines evenly and leaves the least that is not a number."""
    if _is_one_column_of_decimal_commas(sample):
        return ";"
    body = sample[len(sample) // 2 :]
    leftover = {}
    for sep in _SEPARATORS:
        try:
            rows = [next(_reader([line], sep)) for line in body if sep in line]
        except csv.Error:
            continue
        widths = Counter(len(row) for row in rows if len(row) > 1)
        if widths.total() >= len(body) / 2 > 0:
            uneven = max(widths.values()) < len(body) / 2
            leftover[sep] = uneven, sum(_share_of_words(row) for row in rows) / len(rows)
    return min(leftover, key=leftover.__getitem__, default="\t")


def _share_of_words(row: list[str]) -> float:
    cells = [cell.strip() for cell in row[:_SAMPLE_CELLS]]
    words = sum(len(cell) + 1 for cell in cells if cell and not looks_numeric(cell))
    return words / sum(len(cell) + 1 for cell in cells)


def _is_one_column_of_decimal_commas(sample: list[str]) -> bool:
    """Split at its commas, such a column would pass for row names and whole numbers."""
    if len(sample) < 2 or "," in re.sub('"[^"]*"', "", sample[0]):
        return False
    values = [line.strip() for line in sample[1:]]
    row_numbers = all(value.startswith(f"{at},") for at, value in enumerate(values, 1))
    numbers = all(re.fullmatch(r"NA|-?\d+(,\d+)?([eE][+-]?\d+)?", value) for value in values)
    return numbers and not row_numbers and any("," in value for value in values)
