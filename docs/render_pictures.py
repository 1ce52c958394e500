"""Redraw the pictures of docs/plots.md and docs/vignettes.md from the code that they show."""

import io
import re
import tempfile
from contextlib import chdir
from pathlib import Path
from typing import Any

import matplotlib
from PIL import Image

DOCS = Path(__file__).resolve().parent
VIGNETTES = sorted((DOCS.parent / "vignettes").glob("*.py"))
_BLOCK = re.compile(r"```python\n(.*?)```\s*(?:!\[[^\]]*\]\((.*?)\))?", re.DOTALL)


def run_vignette(path: Path, **parameters: object) -> dict[str, Any]:
    """Execute its cells, with other values for those of its parameters cell."""
    namespace: dict[str, Any] = {}
    for cell in re.split(r"^(?=# %%)", path.read_text(encoding="utf-8"), flags=re.MULTILINE):
        exec(compile(cell, path.name, "exec"), namespace)
        if cell.startswith('# %% tags=["parameters"]'):
            namespace |= parameters
    return namespace


def _save(ax: Any, path: Path) -> None:
    buffer = io.BytesIO()
    ax.figure.savefig(buffer, dpi=90)
    # A palette keeps the file small. The default method would lose a lone red dot.
    small = Image.open(buffer).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
    small.save(path, optimize=True)


def main() -> None:
    matplotlib.use("Agg")
    namespace: dict[str, Any] = {}
    for code, image in _BLOCK.findall((DOCS / "plots.md").read_text(encoding="utf-8")):
        exec(code, namespace)
        if image:
            _save(namespace["ax"], DOCS / image)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for vignette in VIGNETTES:
            if ax := run_vignette(vignette).get("ax"):
                _save(ax, DOCS / "images" / f"vignette-{vignette.stem}.png")


if __name__ == "__main__":
    main()
