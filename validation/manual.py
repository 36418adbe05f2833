"""Writing measured figures into the manual, between a pair of marker comments."""

import re

from validation.data import ROOT

DOCS = ROOT / "docs"


def table(header, rows):
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def publish(page, name, text):
    """Print the text, and put it in place of the page's block of that name."""
    print(f"\n## {name}\n{text}", flush=True)
    path = DOCS / page
    start, end = f"<!-- measured: {name} -->", "<!-- end -->"
    block = re.compile(f"{re.escape(start)}.*?{end}", re.DOTALL)
    updated, count = block.subn(lambda _: f"{start}\n{text}\n{end}", path.read_text("utf-8"))
    if count != 1:
        raise ValueError(f"{path} has no block named '{name}'")
    path.write_text(updated, "utf-8")
