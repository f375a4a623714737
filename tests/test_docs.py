"""Run the examples of the README and the docs, a page at a time, in an empty folder.

- A `python` block is run. A page's blocks share their variables.
- A `pycon` block is run as a doctest.
- A block marked `title="NAME"` is saved as the file NAME, for the blocks after it.
- A `console` block of `$ polyop` commands is run, and each must print the output or the error
  message below it. "..." stands for any text.

A page is skipped from the first example that needs an extra that is not installed.
"""

import doctest
import re
import shlex
from pathlib import Path

import pytest

from polyop._base import _extras
from polyop.cli import main
from tests.extras import import_or_skip

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "CHANGELOG.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r'(?ms)^```(\w*)(?: title="([^"]+)")?\n(.*?)^```$')

pages = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


class SkippingRunner(doctest.DocTestRunner):
    def report_unexpected_exception(self, out, test, example, exc_info):
        if isinstance(exc_info[1], pytest.skip.Exception):
            raise exc_info[1]
        super().report_unexpected_exception(out, test, example, exc_info)


def check_doctest(block, variables, name):
    test = doctest.DocTestParser().get_doctest(block, variables, name, name, 0)
    runner = SkippingRunner(optionflags=doctest.ELLIPSIS)
    assert runner.run(test, clear_globs=False).failed == 0
    variables.update(test.globs)


def check_commands(block, capsys):
    for entry in re.split(r"(?m)^\$ ", block)[1:]:
        command, _, expected = entry.partition("\n")
        command, _, file = command.partition(" > ")
        program, *arguments = shlex.split(command)
        assert program == "polyop"
        capsys.readouterr()
        status = main(arguments)
        out, err = capsys.readouterr()
        if file:
            Path(file).write_text(out, encoding="utf-8")
        shown = err if status else "" if file else out
        assert doctest.OutputChecker().check_output(expected, shown, doctest.ELLIPSIS), shown


@pages
def test_examples(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(_extras, "import_module", import_or_skip)
    variables = {}
    for language, file, block in BLOCK.findall(page.read_text(encoding="utf-8")):
        if file:
            Path(file).write_text(block, encoding="utf-8")
        elif language == "python":
            exec(compile(block, page.name, "exec"), variables)
        elif language == "pycon":
            check_doctest(block, variables, page.name)
        elif language == "console" and block.startswith("$ polyop"):
            check_commands(block, capsys)


@pages
def test_links_lead_to_files(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    links = re.findall(r"\]\(([^):#]+)(?:#[^)]*)?\)", prose)
    assert [link for link in links if not (page.parent / link).exists()] == []
