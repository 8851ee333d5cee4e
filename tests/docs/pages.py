"""The manual's pages, and their code blocks."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
_FENCE = re.compile(r"^( *)```(\w*).*\n((?:.*\n)*?)\1```$", re.MULTILINE)


def for_each(pages):
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


def code_lines(page, *languages):
    """The lines of the fenced blocks in these languages, by their line numbers."""
    text, lines = page.read_text("utf-8"), {}
    for block in _FENCE.finditer(text):
        if block[2] in languages:
            first = text.count("\n", 0, block.start(3)) + 1
            lines |= {n: line.removeprefix(block[1]) for n, line in enumerate(block[3].splitlines(), first)}
    return lines


def prose(page):
    """The page without its fenced blocks."""
    return _FENCE.sub("", page.read_text("utf-8"))
