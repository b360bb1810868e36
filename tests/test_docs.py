"""The examples in the docs run, and the docs name every key, option and function."""

import re
import runpy
import shlex
import sys
from pathlib import Path
from types import ModuleType

import pytest
from commands import run
from public_data import ROOT

import stochnet
from stochnet.cli.main import main
from stochnet.io.keys.validation import Keys

PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text("utf-8")
    for path in [
        ROOT / "README.md",
        ROOT / "reports" / "README.md",
        *sorted(ROOT.glob("docs/*.md")),
    ]
}


def blocks(page):
    return re.findall(r"```(\w+)\n(.*?)```", PAGES[page], re.DOTALL)


@pytest.mark.parametrize(("page", "reports"), [("docs/tutorial.md", 3), ("reports/README.md", 3)])
def test_the_commands_of_a_page_run_without_warnings(page, reports):
    for language, text in blocks(page):
        if language == "csv":
            Path("my-study/projects.csv").write_text(text, encoding="utf-8")
            study = Path("my-study/study.toml")
            study.write_text(study.read_text("utf-8").replace("# EDIT", "#"), encoding="utf-8")
        for line in text.splitlines() if language == "sh" else ():
            result = run(*shlex.split(line)[1:])
            assert (result.exit_code, "Warning" in result.output) == (0, False), result.output
    assert len(list(Path().rglob("report.html"))) == reports


@pytest.mark.parametrize("page", ["docs/commands.md", "docs/input-files.md"])
def test_the_python_examples_run(page):
    examples = [text for language, text in blocks(page) if language == "python"]
    assert examples
    for example in examples:
        exec(example, {})


def tables(kind):
    return [each for table in kind.__subclasses__() for each in (table, *tables(table))]


def test_every_key_option_and_function_is_documented():
    stochnet.load_study()
    keys = {
        field.alias or name
        for table in tables(Keys)
        if table.__name__.endswith("Keys")
        for name, field in table.model_fields.items()
    }
    assert {
        key for key in keys if not re.search(rf"`\[*{key}\]*`", PAGES["docs/study-file.md"])
    } == set()
    options = {
        flag
        for command in main.commands.values()
        for option in command.params
        for flag in option.opts
        if flag.startswith("--")
    }
    assert {
        name
        for name in (*options, *stochnet.__all__)
        if f"`{name}" not in PAGES["docs/commands.md"]
    } == set()


def test_the_scripts_behind_the_figures_still_load(monkeypatch):
    # They take up to half an hour to run, and their peers are not among the test extras.
    monkeypatch.setitem(sys.modules, "pytraf", ModuleType("pytraf"))
    scripts = set(re.findall(r"python -m (analysis\.\w+)", PAGES["docs/validation.md"]))
    assert scripts
    for script in scripts:
        assert callable(runpy.run_module(script)["main"])


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for target in re.findall(r"\]\((?!http)([^)#]+)", text):
            assert ((ROOT / page).parent / target).exists(), (page, target)
