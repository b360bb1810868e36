"""The manual's commands and code run, and its reference pages are current."""

import re
import runpy
import shlex
import shutil
import sys
import tomllib
from pathlib import Path
from types import ModuleType

import pytest
from commands import run
from public_data import ROOT, network_file

import stochnet
from analysis import reference_pages
from stochnet.cli.main import main
from stochnet.io.keys.distributions import KINDS
from stochnet.model.inputs import FAMILIES
from stochnet.model.plan import OBJECTIVES

PAGES = {
    path.relative_to(ROOT).as_posix(): path.read_text("utf-8")
    for path in [
        ROOT / "README.md",
        ROOT / "reports" / "README.md",
        *sorted(ROOT.glob("docs/*.md")),
    ]
}
LIMA = Path("scenarios/lima")

# As written, the pages' studies take minutes. These options, added to each, make them small.
FEW = ["--samples", 16, "--validation", 30]
HASTY = [*FEW, "--generations", 1, "--population", 6, "--objective", "expected"]
SMALL = {"robust": HASTY, "sweep": HASTY, "sensitivity": FEW, "compare": ["--validation", 30]}


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", PAGES[page], re.DOTALL)


def steps(page):
    """Each command's arguments, and what the page shows it to print."""
    for commands, shown in re.findall(r"(?s)```sh\n(.*?)```(?:\s*```text\n(.*?)```)?", PAGES[page]):
        for line in commands.splitlines():
            yield shlex.split(line)[1:], shown


def copy_lima(with_network=True):
    shutil.copytree(ROOT / LIMA, LIMA, ignore=shutil.ignore_patterns("network"))
    if with_network:
        (LIMA / "network").mkdir()
        for name in re.findall(r"(?m)^\| `(?:GMNS/)?(\w+\.csv)` \|", PAGES["docs/tutorial.md"]):
            shutil.copyfile(network_file("Lima-gmns-spec") / name, LIMA / "network" / name)


def keep_few_trips():
    demand = LIMA / "network" / "demand.csv"
    header, *rows = demand.read_text("utf-8").splitlines()
    busiest = sorted(rows, key=lambda row: -float(row.split(",")[2]))[:20]
    demand.write_text("\n".join([header, *busiest]), encoding="utf-8")


def run_small(arguments, *more):
    small = SMALL[arguments[0]]
    if "--scenarios" in arguments:
        small = small[2:]
    result = run(*arguments, *small, "--jobs", 1, *more)
    assert result.exit_code == 0, result.output


@pytest.mark.parametrize(("page", "count"), [("docs/tutorial.md", 4), ("docs/programme.md", 1)])
def test_a_tutorials_quick_steps_print_what_it_shows(page, count):
    copy_lima()
    quick = [step for step in steps(page) if step[0][0] not in SMALL]
    assert len(quick) == count
    for arguments, shown in quick:
        result = run(*arguments)
        assert result.exit_code == (2 if shown.startswith("Error") else 0), result.output
        assert "Warning" not in result.output
        printed = " ".join(result.output.replace("\\", "/").split())
        for line in shown.splitlines():
            assert " ".join(line.split()) in printed


@pytest.mark.usefixtures("unillustrated")
def test_the_tutorials_long_steps_and_the_analysis_of_their_result_run(capsys):
    """On a few trips, years and projects, so the figures that the page shows are not checked."""
    copy_lima()
    keep_few_trips()
    projects = LIMA / "projects.csv"
    unnamed = r"(?m)^(harding|north-turns|spencerville|sr309),.*\n"
    projects.write_text(re.sub(unnamed, "", projects.read_text("utf-8")), encoding="utf-8")
    # A large benefit makes one project worth building whatever the traffic.
    shorter = ["economics.horizon=2", "economics.step=1", "project.elida.benefit=9e6"]
    for arguments, _ in steps("docs/tutorial.md"):
        if arguments[0] in SMALL:
            run_small(arguments, *(f"--set={each}" for each in shorter))
    assert len(list(Path("reports").rglob("report.html"))) == 5

    runpy.run_path(str(ROOT / "analysis" / "own_analysis.py"))
    saving = stochnet.summary(stochnet.load_result("reports/lima"))["plans"]["expected"]
    assert f"saves {saving['validation']['saving'] / 1e6:.2f} million" in capsys.readouterr().out


@pytest.mark.usefixtures("unillustrated")
def test_the_second_tutorials_long_steps_run():
    copy_lima()
    keep_few_trips()
    for arguments, _ in steps("docs/programme.md"):
        if arguments[0] in SMALL:
            run_small(arguments, "--set=economics.horizon=8", "--set=economics.step=4")
    assert len(list(Path("reports").rglob("report.html"))) == 3


@pytest.mark.parametrize(
    ("page", "studies"),
    [("docs/tutorial.md", "study.toml"), ("docs/programme.md", "programme*.toml")],
)
def test_a_tutorial_quotes_its_study(page, studies):
    written = "".join(path.read_text("utf-8") for path in (ROOT / LIMA).glob(studies))
    quoted = "".join(blocks(page, "toml"))
    assert set() < set(quoted.splitlines()) <= set(written.splitlines())


@pytest.mark.parametrize("empty_folder", [False, True])
def test_a_missing_network_is_met_with_where_to_get_it(empty_folder):
    copy_lima(with_network=False)
    if empty_folder:
        (LIMA / "network").mkdir()
    result = run("check", LIMA)
    assert result.exit_code == 2
    for needed in ("zephyr-data-specs/GMNS", "link.csv", "node.csv", "config.csv", "demand.csv"):
        assert needed in result.stderr


def test_a_faulty_network_is_not_taken_for_a_missing_one():
    copy_lima(with_network=False)
    (LIMA / "network").mkdir()
    for name in ("node.csv", "link.csv"):
        (LIMA / "network" / name).write_text("a,b\n1,2\n", encoding="utf-8")
    result = run("check", LIMA)
    assert (result.exit_code, "To get the network" in result.stderr) == (2, False)


@pytest.mark.usefixtures("unillustrated")
@pytest.mark.parametrize(
    ("page", "reports"), [("reports/README.md", 3), ("docs/adaptive.md", 1), ("docs/stress.md", 3)]
)
def test_the_commands_of_a_page_run(page, reports):
    shutil.copytree(ROOT / "scenarios", "scenarios", ignore=shutil.ignore_patterns("lima"))
    for arguments, _ in steps(page):
        run_small(arguments, "--set", "economics.horizon=3")
    assert len(list(Path().rglob("report.html"))) == reports


def test_the_commands_for_one_equilibrium_run():
    stochnet.init("my-study")
    shutil.copyfile(network_file("SiouxFalls_net.tntp"), "net.tntp")
    shutil.copyfile(network_file("SiouxFalls_trips.tntp"), "trips.tntp")
    Path("counts.csv").write_text(*blocks("docs/assign.md", "csv"), encoding="utf-8")
    for arguments, _ in steps("docs/assign.md"):
        result = run(*arguments)
        assert result.exit_code == 0, result.output
        assert Path(arguments[-1]).is_file()


@pytest.mark.usefixtures("unillustrated")
@pytest.mark.parametrize("page", ["docs/commands.md", "docs/input-files.md", "docs/explore.md"])
def test_the_python_examples_run(page):
    examples = blocks(page, "python")
    assert examples
    for example in examples:
        exec(example.replace("samples=200", "samples=8, validation=30, adaptive=False"), {})


def test_the_project_sheet_loads_as_it_stands():
    Path("sheet.csv").write_text(blocks("docs/projects.md", "csv")[-1], encoding="utf-8")
    study = stochnet.load_study(projects="sheet.csv")
    assert [(each.id, each.cost) for each in study.projects] == [("P1", 8.6e6), ("P2", 850e3)]


def test_the_suggested_distributions_are_accepted():
    page = "docs/uncertainty.md"
    starts = re.findall(r"\| `(\w+ = \{.*\})` \|", PAGES[page])
    assert starts
    for text in [*blocks(page, "toml"), *(f"[uncertainty]\n{line}" for line in starts)]:
        table = tomllib.loads(text)["uncertainty"]
        study = stochnet.load_study(overrides={"uncertainty": table, "demand.elasticity": -0.75})
        assert any(name.startswith(next(iter(table))) for name in study.inputs)


def test_the_reference_pages_are_current():
    for name, text in reference_pages.pages().items():
        assert PAGES[f"docs/{name}"] == text, "Run python -m analysis.reference_pages"


def test_every_command_input_distribution_and_objective_is_explained():
    for page, names in {
        "docs/commands.md": main.commands,
        "docs/uncertainty.md": [*FAMILIES, *KINDS, *OBJECTIVES],
    }.items():
        assert [name for name in names if f"`{name}`" not in PAGES[page]] == []


def test_the_scripts_behind_the_figures_still_load(monkeypatch):
    # They take up to half an hour to run, and their peers are not among the test extras.
    monkeypatch.setitem(sys.modules, "pytraf", ModuleType("pytraf"))
    scripts = set(re.findall(r"python -m (analysis\.\w+)", "".join(PAGES.values())))
    assert scripts
    for script in scripts - {reference_pages.__name__}:
        assert callable(runpy.run_module(script)["main"])


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for target in re.findall(r"\]\((?!http)([^)#]+)", text):
            assert ((ROOT / page).parent / target).exists(), (page, target)
