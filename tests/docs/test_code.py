"""The manual's code works as printed."""

import re
import runpy
import shlex
import subprocess
import sys

import georelay_orekit as gr
from tests.docs.pages import PAGES, ROOT, code_lines, for_each, prose
from tests.package.interface import COMMANDS, options

SCRIPT_COMMANDS = (["./run", "test"], ["./run", "setup"])
FROM_A_COLD_START = ("README.md", "orekit.md", "study.md")  # the other pages share this process's Java


@for_each([page for page in PAGES if "```python" in page.read_text("utf-8")])
def test_the_python_of_a_page_runs_as_one_script_in_an_empty_folder(page, tmp_path, monkeypatch):
    lines = code_lines(page, "python")
    script, folder = tmp_path / "page.py", tmp_path / "empty"
    # A traceback then gives the page's own line numbers.
    script.write_text("\n".join(lines.get(n, "") for n in range(1, max(lines) + 1)), "utf-8")
    folder.mkdir()
    monkeypatch.chdir(folder)
    if page.name in FROM_A_COLD_START:
        done = subprocess.run([sys.executable, "-X", "utf8", script], capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
    else:
        runpy.run_path(str(script), run_name="__main__")


def command_lines(page):
    """The words of each shell line and each quoted phrase that begins with a command of ours."""
    shell = "\n".join(code_lines(page, "sh", "bash", "console", "").values()).replace("\\\n", " ")
    for text in (*re.split(r"\n|&&", shell), *re.findall(r"`([^`]+)`", prose(page))):
        if re.match(r"\s*(georelay|\./run|python) ", text):
            yield shlex.split(text, comments=True)


def unknown_words(words):
    if words[0] == "python":
        scripts = [word for word in words if re.fullmatch(r"[\w-]+/[\w/]+\.py", word)]
        return [script for script in scripts if not (ROOT / script).is_file()]
    if words[:2] in SCRIPT_COMMANDS or not re.match(r"[a-z-]", words[1]):  # or a placeholder
        return []
    command = COMMANDS if words[1].startswith("-") else COMMANDS.commands.get(words[1])
    if command is None:
        return [words[1]]
    used = re.findall(r"(?<![\w-])--[a-z][\w-]*", " ".join(words))
    return [option for option in used if option not in {"--help", *options(command)}]


def test_command_lines_use_commands_options_and_scripts_that_exist():
    lines = [(page.name, words) for page in PAGES for words in command_lines(page)]
    assert {words[1] for _, words in lines} >= set(COMMANDS.commands)
    assert [(name, words) for name, words in lines if unknown_words(words)] == []


def test_the_prose_names_only_what_is_public():
    named = {name for page in PAGES for name in re.findall(r"`gr\.(\w+)", prose(page))}
    assert named and named - set(dir(gr)) == set()


def test_a_test_uses_each_example():
    tests = "".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    examples = [path for path in (ROOT / "examples").iterdir() if path.is_file()]
    assert examples
    for path in examples:
        assert f'"examples" / "{path.name}"' in tests or f"from examples.{path.stem} import" in tests, path
