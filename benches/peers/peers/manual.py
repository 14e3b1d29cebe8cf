"""The manual's tables, each of which follows a comment with its name."""

from pathlib import Path

DOCS = Path(__file__).parents[3] / "docs"
PAGES = [*DOCS.glob("*.md"), *Path(__file__).parents[2].glob("*.md")]


def locate(name: str) -> tuple[Path, str, str, str]:
    """The page, and its text before, in and after the table."""
    marker = f"<!-- {name} -->\n\n"
    (page,) = [page for page in PAGES if marker in page.read_text(encoding="utf-8")]
    before, after = page.read_text(encoding="utf-8").split(marker)
    table, _, rest = after.partition("\n\n")
    return page, before + marker, table, rest


def read(name: str) -> list[list[str]]:
    """The cells of the header and of each row."""
    header, _, *rows = locate(name)[2].splitlines()
    return [[cell.strip() for cell in line.strip("|").split("|")] for line in (header, *rows)]


def write(name: str, lines: list[str]) -> None:
    page, before, _, rest = locate(name)
    draft = page.with_suffix(".draft")
    draft.write_text(before + "\n".join(lines) + "\n\n" + rest, encoding="utf-8")
    draft.replace(page)
