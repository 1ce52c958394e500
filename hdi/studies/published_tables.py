"""A paper's tables, with our values beside the published ones.

Table k of a paper is the file ``published/table-k.csv`` in its package. Its first two columns are
the setting and the method, and the others hold the measures with the digits that were printed.
"""

import csv
import math
from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from importlib.resources import files

from hdi.studies.agreement import Kind, compare, decimals, mean_and_error
from hdi.studies.agreement_plot import plot_agreement
from hdi.studies.replications import Cell, Cells, describe_counts
from hdi.studies.study import Block, Comparison, Picture, markdown_table

_MARKS = {"agrees": " ✓", "higher": " ▲", "lower": " ▼", "undecided": ""}
_LEAST_DIGITS = 2


@dataclass(frozen=True)
class Table:
    """What is known of a published table. ``kinds`` names the measures that are not numbers."""

    package: str
    number: int
    caption: str
    replications: int
    kinds: Mapping[str, Kind]

    def published(self) -> dict[Cell, str]:
        """The values as they were printed."""
        file = files(self.package) / "published" / f"table-{self.number}.csv"
        (_, _, *measures), *rows = csv.reader(file.read_text("utf-8").splitlines())
        return {
            Cell(self.number, setting, method, measure): printed
            for setting, method, *values in rows
            for measure, printed in zip(measures, values, strict=True)
        }

    def compare(self, cells: Cells) -> dict[Cell, Comparison]:
        """Judge every published value."""
        return {
            cell: compare(
                f"{cell.setting}; {cell.method}; {cell.measure}",
                printed,
                self.replications,
                cells[cell],
                self.kinds.get(cell.measure, "number"),
            )
            for cell, printed in self.published().items()
        }


def read_findings(package: str) -> str:
    """The account of the standard run's disagreements, which a paper keeps in ``findings.md``."""
    return (files(package) / "findings.md").read_text("utf-8")


def report_tables(name: str, tables: list[Table], cells: Cells) -> Iterator[Block]:
    """A count of the verdicts, their picture, and then each table."""
    judged = {cell: one for table in tables for cell, one in table.compare(cells).items()}
    yield _tally(judged)
    yield Picture(name, "Our values against the published ones", plot_agreement(judged))
    for table in tables:
        ours = {cell: values for cell, values in cells.items() if cell.table == table.number}
        yield f"### Table {table.number}: {table.caption}"
        yield f"Replications: {describe_counts(ours)}. The paper has {table.replications:,}."
        yield _side_by_side(table.published(), ours, judged)


def _tally(judged: Mapping[Cell, Comparison]) -> str:
    counts = Counter[tuple[str, str]]((cell.method, one.verdict) for cell, one in judged.items())
    methods = dict.fromkeys(cell.method for cell in judged)
    verdicts = [verdict for verdict in _MARKS if any(counts[m, verdict] for m in methods)]
    rows = ([method, *(counts[method, verdict] for verdict in verdicts)] for method in methods)
    header = ["Not judged" if one == "undecided" else one.capitalize() for one in verdicts]
    return markdown_table(["Method", *header], rows)


def _side_by_side(
    published: Mapping[Cell, str], cells: Cells, judged: Mapping[Cell, Comparison]
) -> str:
    digits = {cell.measure: _LEAST_DIGITS for cell in published}
    for cell, printed in published.items():
        digits[cell.measure] = max(digits[cell.measure], decimals(printed))

    def text(cell: Cell) -> str:
        style = f".{digits[cell.measure]}f"
        mean, error = mean_and_error(cells[cell])
        ours = f"{mean:{style}}" + (f" ± {error:{style}}" if math.isfinite(error) else "")
        if cell not in published:
            return ours
        one = judged[cell]
        tolerance = f" ({one.tolerance:{style}})" if math.isfinite(one.tolerance) else ""
        return f"{published[cell]} / {ours}{tolerance}{_MARKS[one.verdict]}"

    settings = list(dict.fromkeys(cell.setting for cell in published))
    lines = dict.fromkeys(cell[:3] for cell in [*published, *cells])
    rows = (
        [setting, method, *(text(Cell(table, setting, method, measure)) for measure in digits)]
        for table, setting, method in sorted(lines, key=lambda line: settings.index(line[1]))
    )
    return markdown_table(["Setting", "Method", *digits], rows)
