"""The manual and the examples are true: their code runs, their commands parse and their links resolve."""

import re
import runpy
import shlex
import shutil
import tomllib
from pathlib import Path
from urllib.parse import unquote

import pytest

import problems
from problems.cli.arguments import parse

ROOT = Path(__file__).resolve().parent.parent
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/*.md")])
FENCE = re.compile(r"^```(\w*)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def each(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda path: path.name)


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks(page, *languages):
    """The line before each block in one of these languages, and the block's text."""
    text = text_of(page)
    found = (block for block in FENCE.finditer(text) if block[1] in languages)
    return [(text.count("\n", 0, block.start(2)), block[2]) for block in found]


@pytest.fixture
def workspace(tmp_path, monkeypatch):
    """A current folder that has the examples, and where scripts may write."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    monkeypatch.setattr("sys.argv", ["script"])
    return tmp_path


@each([page for page in PAGES if blocks(page, "python")])
def test_the_python_of_a_page_runs(path, workspace):
    """The blocks make one script, whose line numbers are the page's."""
    script = ""
    for line, code in blocks(path, "python"):
        script += "\n" * (line - script.count("\n")) + code
    (workspace / "page.py").write_text(script, encoding="utf-8")
    runpy.run_path(str(workspace / "page.py"), run_name="__main__")


@each(sorted(ROOT.glob("examples/*.py")))
def test_an_example_runs(path, workspace):
    runpy.run_path(str(path), run_name="__main__")


@each([page for page in PAGES if blocks(page, "toml")])
def test_the_problem_files_of_a_page_load(path):
    for _, text in blocks(path, "toml"):
        if "kind" in (fields := tomllib.loads(text)):
            assert problems.load(fields).kind == fields["kind"]


@each([page for page in PAGES if blocks(page, "sh", "bash", "console")])
def test_the_commands_of_a_page_parse(path):
    for _, text in blocks(path, "sh", "bash", "console"):
        for line in re.findall(
            r"^(?:\$ )?(?:\S*/)?bnb ([^|>;&\n]*)", text.replace("\\\n", " "), re.MULTILINE
        ):
            try:
                parse(shlex.split(re.sub(r"\$\w+", "1", line), comments=True))
            except SystemExit as stop:
                assert stop.code == 0, line


@pytest.mark.parametrize("command", ["solve", "check", "tree", "compare"])
def test_every_flag_is_documented(command, capsys):
    with pytest.raises(SystemExit):
        parse([command, "--help"])
    flags = set(re.findall(r"--[a-z-]+", capsys.readouterr().out))
    assert flags <= set(re.findall(r"--[a-z-]+", text_of(ROOT / "docs" / "command-line.md")))


def anchors(page):
    headings = re.findall(r"^#+ (.*)", FENCE.sub("", text_of(page)), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).strip().lower().replace(" ", "-") for heading in headings}


@each(PAGES)
def test_the_links_of_a_page_resolve(path):
    prose = re.sub(r"`[^`\n]*`", "", FENCE.sub("", text_of(path)))
    for link in re.findall(r'(?:\]\(|src=")(?!\w+:)([^)"\s]+)', prose):
        name, _, anchor = unquote(link).partition("#")
        target = path.parent / name if name else path
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_the_readme_leads_to_every_page():
    readme = text_of(ROOT / "README.md")
    assert [page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name}" not in readme] == []
