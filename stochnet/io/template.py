"""New studies to edit: the bundled example, or one around the user's own files."""

import copy
import json
import os
from contextlib import suppress
from pathlib import Path

from stochnet.errors import InputError
from stochnet.io.files import write_text
from stochnet.io.keys.network import NetworkKeys
from stochnet.io.keys.validation import validated
from stochnet.io.money_columns import Terms, open_project_sheet, phases_of
from stochnet.io.overrides import Overrides, apply_overrides, parse_overrides
from stochnet.io.project_funds import named_funds
from stochnet.io.project_table import built_rows
from stochnet.io.reading import Reading
from stochnet.io.study_file import bundled_folder, load_traffic
from stochnet.io.traffic import read_roads

_PROJECTS = "id,name,cost,duration,links,capacity,time,work_capacity,work_time\n"
_IN_TURN = """\
# A work zone opens once the project before it is paid, and stands until its own money is in.
# "when-funded" holds work back until then.
start_work = "immediately\""""
_OVERTAKING = 'queue = "overtaking"  # the columns of funds and phases are read'
_FUND = """
[[fund]]
name = {name}
annual = 1_000_000  # EDIT: one figure, or a list with one for each year
initial = 0  # EDIT: cash in hand
share = {share!r}  # the most of any payment that it may cover
# lapse = 4  # years after which unspent money is lost
"""


def init(
    folder: str | os.PathLike[str],
    *,
    network: str | os.PathLike[str] | None = None,
    demand: str | os.PathLike[str] | None = None,
    projects: str | os.PathLike[str] | None = None,
    overrides: Overrides = (),
) -> Path:
    """Write a commented study into `folder`, over no existing file, and return its path.

    Args:
        folder: Where the study goes.
        network: With `demand`, the user's files, to which the study then points. Without them it
            is a copy of the bundled example.
        projects: With those, the user's project sheet. Each fund that it names is drafted.
        overrides: Keys of `[network]` and `[demand]` that those files need, such as units.
    """
    folder, changes = Path(folder), parse_overrides(overrides)
    if network is not None and demand is not None:
        files = {"study.toml": _around(folder, network, demand, projects, changes)}
        if projects is None:
            files["projects.csv"] = _PROJECTS
    elif projects is not None:
        raise InputError(
            "init: --projects needs the roads that they alter. Add --network and --demand."
        )
    elif network is None and demand is None and not changes:
        files = {path.name: path.read_text("utf-8") for path in bundled_folder().glob("[!.]*")}
    else:
        raise InputError("init: give both --network and --demand, or neither of them and no --set.")
    for name in files:
        if (folder / name).exists():
            raise InputError(
                f"{folder / name} exists already and was left alone. Choose another folder."
            )
    try:
        for name, text in files.items():
            write_text(folder / name, text)
    except InputError:
        # Half a study would bar the next attempt.
        for name in files:
            with suppress(OSError):
                (folder / name).unlink()
        raise
    return folder / "study.toml"


def _around(
    folder: Path,
    network: str | os.PathLike[str],
    demand: str | os.PathLike[str],
    projects: str | os.PathLike[str] | None,
    changes: dict,
) -> str:
    lines: dict[str, dict[str, str]] = {
        "network": {},
        "demand": {"hours_per_year": "1500", "growth": "0.015"},
    }
    for override, value in changes.items():
        table, _, key = override.partition(".")
        if table not in lines or not key or key == "path":
            raise InputError(
                f"--set {override}: init takes keys of network and demand. Edit the rest after."
            )
        lines[table][key] = (
            _relative(value, folder) if key in ("nodes", "future") else json.dumps(value)
        )
    drafts = _drafted_columns(network, changes)
    for key, choices in drafts.items():
        value, *others = [choices] if isinstance(choices, str) else choices
        doubt = "  # EDIT: a guess" + "".join(f", or {json.dumps(other)}" for other in others)
        lines["network"][key.partition(".")[2]] = json.dumps(value) + doubt * (
            not isinstance(choices, str)
        )
        changes = {**changes, key: value}
    study = load_traffic(network, demand, changes)
    assumed = "".join(f"#   {text} ({key})\n" for text, key in study.assumptions if "." in key)
    template = Path(__file__).with_name("template.toml").read_text(encoding="utf-8")
    hours, growth = lines["demand"].pop("hours_per_year"), lines["demand"].pop("growth")
    return template.format(
        name=json.dumps(folder.resolve().name, ensure_ascii=False),
        network=_relative(network, folder),
        demand=_relative(demand, folder),
        **_sheet_keys(projects, folder),
        assumed=assumed,
        hours=hours,
        growth=growth,
        mean_growth=f"{study.nominal_growth if 'demand.growth' in changes else float(growth):g}",
        **{
            f"{table}_keys": "".join(f"{k} = {v}\n" for k, v in keys.items())
            for table, keys in lines.items()
        },
    )


def _drafted_columns(network: str | os.PathLike[str], changes: dict) -> dict[str, str | list[str]]:
    """What the reader takes an export's columns for. Of rivals, the first is tried."""
    drafts: dict[str, str | list[str]] = {}
    while True:
        tables: dict = {"network": {}}
        guesses = {key: own if isinstance(own, str) else own[0] for key, own in drafts.items()}
        apply_overrides(tables, copy.deepcopy(guesses | changes))
        reading = Reading()
        with suppress(InputError):
            read_roads(network, validated(NetworkKeys, tables["network"], "init"), "init", reading)
        if reading.drafts.keys() <= drafts.keys():
            return {key: own for key, own in drafts.items() if key not in changes}
        drafts = reading.drafts | drafts


def _sheet_keys(projects: str | os.PathLike[str] | None, folder: Path) -> dict[str, str]:
    """The parts of the template that depend on the project sheet."""
    if projects is None:
        return {
            "sheet": "projects.csv",
            "projects": '"projects.csv"',
            "queue": _IN_TURN,
            "funds": "",
        }
    reading = Reading()
    table = open_project_sheet(reading.locate(projects, "init"), Terms(itemised=True), reading)
    table.require("id")
    funds = named_funds(table, built_rows(table), reading)
    return {
        "sheet": "the sheet named below",
        "projects": _relative(projects, folder),
        "queue": _OVERTAKING if funds or phases_of(table) else _IN_TURN,
        "funds": "".join(
            _FUND.format(name=json.dumps(name, ensure_ascii=False), share=share)
            for name, share in funds.items()
        ),
    }


def _relative(path: str | os.PathLike[str], folder: Path) -> str:
    """The path as a TOML string, relative to the study unless they share only a root or a drive."""
    target, start = Reading().locate(path, "init").resolve(), folder.resolve()
    shared = target.parts[:2] == start.parts[:2]
    return json.dumps(
        Path(os.path.relpath(target, start) if shared else target).as_posix(), ensure_ascii=False
    )
