"""Prints a study's tables, keeps its checks, and writes both into the manual when asked."""

import re
from pathlib import Path
from typing import Any, Iterable, Sequence

from validation import BUILD, ROOT

Claim = tuple[str, str, bool]


class Unavailable(Exception):
    """The study needs files or programs that are not here."""


def percent(share: float, digits: int = 2) -> str:
    return f"{100 * share:.{digits}f}%" if share else "0"


def cell_text(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.1e}".replace("e-0", "e-").replace("e+0", "e") if value else "0"
    return f"{value:,}" if isinstance(value, int) else str(value)


def markdown(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    cells = [list(header), *([cell_text(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells)]
    cells.insert(1, ["-" * width for width in widths])
    return "\n".join("| " + " | ".join(map(str.ljust, row, widths)) + " |" for row in cells)


def replace_in_manual(name: str, text: str) -> None:
    """Puts the text between <!-- NAME --> and <!-- end --> on each page that has them."""
    pattern = re.compile(rf"(<!-- {re.escape(name)} -->\n).*?(<!-- end -->)", re.DOTALL)
    manual = {page: page.read_text("utf-8")
              for page in (*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"))}
    pages = [page for page in manual if pattern.search(manual[page])]
    if not pages:
        raise SystemExit(f"No page has the markers <!-- {name} --> and <!-- end -->. Add them.")
    for page in pages:
        page.write_text(pattern.sub(lambda m: f"{m[1]}\n{text}\n\n{m[2]}", manual[page]), "utf-8")


class Report:
    def __init__(self, quick: bool, write: bool) -> None:
        self.quick, self.write = quick, write
        self.num_checks = 0
        self.misses: list[str] = []

    def text(self, name: str, text: str) -> None:
        print(f"\n[{name}]\n{text}", flush=True)
        if self.write:
            replace_in_manual(name, text)

    def table(self, name: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        self.text(name, markdown(header, rows))

    def show(self, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        """A table that the manual does not have."""
        print(f"\n{markdown(header, rows)}", flush=True)

    def claims(self, name: str, rows: Iterable[Claim]) -> None:
        """What the paper says, what we measure, and whether they agree. These are no targets."""
        self.table(name, ("The paper says", "We measure", "Confirmed"),
                   ((claim, found, "yes" if agrees else "**no**") for claim, found, agrees in rows))

    def picture_path(self, name: str) -> Path:
        folder = ROOT / "docs" / "images" if self.write else BUILD / "pictures"
        folder.mkdir(parents=True, exist_ok=True)
        print(f"Picture: {folder / name}.png")
        return folder / f"{name}.png"

    def check(self, passed: bool, miss: str) -> None:
        self.num_checks += 1
        if not passed:
            self.misses.append(miss)

    def at_most(self, what: str, value: float, limit: float) -> None:
        self.check(value <= limit, f"{what}: {value:.4g}, above {limit:.4g}")

    def at_least(self, what: str, value: float, limit: float) -> None:
        self.check(value >= limit, f"{what}: {value:.4g}, below {limit:.4g}")

    def summarize(self, title: str) -> None:
        for miss in self.misses:
            print(f"MISSED {miss}")
        print(f"{title}: {self.num_checks - len(self.misses)} of {self.num_checks} targets met\n",
              flush=True)
