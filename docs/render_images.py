"""Run the code of plots.md, and save each block's ``ax`` as the image that follows the block."""

import io
import re
from pathlib import Path

import matplotlib
from PIL import Image

DOCS = Path(__file__).parent
BLOCK = re.compile(r"```python\n(.*?)```\s*(?:!\[[^\]]*\]\((.*?)\))?", re.DOTALL)


def main() -> None:
    matplotlib.use("Agg")
    namespace: dict = {}
    for code, image in BLOCK.findall((DOCS / "plots.md").read_text(encoding="utf-8")):
        exec(code, namespace)
        if image:
            buffer = io.BytesIO()
            namespace["ax"].figure.savefig(buffer, dpi=90)
            # A palette keeps the file small. The default method would lose a lone red dot.
            small = Image.open(buffer).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE)
            small.save(DOCS / image, optimize=True)


if __name__ == "__main__":
    main()
