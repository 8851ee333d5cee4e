import re
from pathlib import Path

import georelay_orekit as gr
from tests.package import interface

PAGE = Path(__file__).resolve().parents[2] / "docs" / "api.md"


def first_cells(pattern):
    """What the pattern finds in the first column of the page's tables."""
    cells = re.findall(r"^\| (.*?) \|", PAGE.read_text("utf-8"), re.MULTILINE)
    return sorted(found for cell in cells for found in re.findall(pattern, cell))


def test_the_public_interface_is_the_one_that_was_promised():
    promised, present = set(interface.SNAPSHOT.read_text("utf-8").splitlines()), set(interface.lines())
    assert not promised - present, "Changed or gone. If old calls still work, remake the snapshot."
    assert not present - promised, "New. If it is to be kept for ever, remake the snapshot."


def test_the_api_page_lists_each_public_name_once():
    assert first_cells(r"`(\w+)[`(]") == gr.__all__


def test_the_api_page_lists_each_command_once():
    assert first_cells(r"`georelay (\w+)") == sorted(interface.COMMANDS.commands)


def test_the_api_page_names_the_parameters_that_each_function_has():
    calls = first_cells(r"`(\w+)\((.*?)\)`")
    assert calls
    for name, shown in calls:
        assert f"({shown})" == str(interface.signature(getattr(gr, name))).replace("=...", "")


def test_each_public_name_has_a_docstring():
    docstrings = {name: getattr(gr, name).__doc__ for name in gr.__all__}
    # A dataclass that has none gets its signature instead.
    assert [name for name, text in docstrings.items() if not text or text.startswith(f"{name}(")] == []
