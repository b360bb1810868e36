"""One meeting's state: the plan in hand, those that are kept, and the work under way."""

import json
import os
import re
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from stochnet.analyses.explorer import Explorer
from stochnet.errors import InputError
from stochnet.explore.answers import answer, figures
from stochnet.io.files import write_text
from stochnet.model.plan_text import TypedPlan, parse_plan, plan_text, steps_in
from stochnet.model.sizes import LIMITS
from stochnet.model.study import Study, nominal_value
from stochnet.report.folder import save
from stochnet.report.sections.congestion import map_data
from stochnet.results.file import load_result
from stochnet.results.view import View
from stochnet.wording import money, printable

FORMAT = 1
_KEPT_FILE = "plans.json"
_MOST_KEPT, _MOST_UNDOS, _MOST_REMEMBERED = 20, 100, 200
_TRAFFIC = ("years", "flow", "load", "projects", "events")

_Text = Annotated[str, Field(max_length=300)]
_Texts = Annotated[list[_Text], Field(max_length=LIMITS["projects"])]
_Kept = Annotated[
    dict[Annotated[str, Field(min_length=1, max_length=60)], _Texts], Field(max_length=_MOST_KEPT)
]


class Strict(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Question(Strict):
    plan: _Texts
    original: _Texts
    suppose: Annotated[dict[_Text, float | _Text], Field(max_length=LIMITS["funds"] + 4)] = {}
    pinned: _Texts = []
    banned: _Texts = []


class State(Strict):
    """All that a reload must bring back. Its `number` rises with each change."""

    number: int
    question: Question
    undo: Annotated[list[Question], Field(max_length=_MOST_UNDOS)] = []
    kept: _Kept = {}


class _KeptFile(Strict):
    format: int
    plans: _Kept


def default_folder(study: Study) -> Path:
    """The same for each run on a study, so that its kept plans come back."""
    return Path("reports", "-".join(["explore", *re.findall(r"\w+", study.name.casefold())])[:60])


def kept_plans(folder: Path) -> dict[str, list[str]]:
    path = folder / _KEPT_FILE
    try:
        found = json.loads(path.read_text("utf-8-sig"))
        if found["format"] > FORMAT:
            raise InputError(f"{path}: it is in format {found['format']}. Upgrade stochnet.")
        return _KeptFile(**found).plans
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except (OSError, ValueError, ValidationError, KeyError, TypeError, RecursionError):
        raise InputError(
            f"{path}: its kept plans cannot be read. Mend or move it, or choose another --out."
        ) from None


def starting_plan(study: Study, typed: str | None, folder: Path) -> TypedPlan | None:
    """A name may be that of a kept plan, or of a result whose leading plan is meant."""
    kept = kept_plans(folder)
    if typed is None or not typed.strip() or typed in (*study.plans, *study.rules.ids):
        return typed
    if typed in kept:
        return kept[typed]
    return View(load_result(typed)).lead.steps if os.path.exists(typed) else typed  # noqa: PTH110


class Room:
    def __init__(self, explorer: Explorer, folder: Path) -> None:
        self._explorer, self._folder, self._study = explorer, folder, explorer.study
        start = steps_in(self._study, explorer.plan)
        self.state = State(
            number=0, question=Question(plan=start, original=start), kept=kept_plans(folder)
        )
        self.reports: list[Path] = []
        self._lock = threading.Lock()
        self._solved: dict[str, dict[str, Any]] = {}
        self._stops: dict[str, threading.Event] = {}

    def opening(self) -> dict[str, Any]:
        """What the page is built from."""
        study = self._study
        growth = round(nominal_value(study, "growth"), 6)
        funds = [(f"fund:{each.name}", each.name, 0, 2, 0.05, 1) for each in study.funds]
        sliders = [
            *[("budget", "Budget", 0, 2, 0.05, 1)] * any(study.budget.annual),
            *funds,
            ("growth", "Growth", max(growth - 0.03, -0.2), min(growth + 0.03, 0.2), 0.0025, growth),
            ("cost", "Costs", 0.5, 2, 0.05, 1),
        ]
        keys = ("key", "label", "min", "max", "step", "usual")
        traffic = self._explorer.traffic(self._explorer.plan)
        return {
            "title": study.name,
            "data": map_data(View(traffic)),
            "warnings": View(traffic).attribute("warnings"),
            "sliders": [dict(zip(keys, each, strict=True)) for each in sliders],
            "futures": self._explorer.futures,
            "projects": [
                {
                    "id": own.id,
                    "name": printable(own.name),
                    "price": money(own.price, study.currency),
                    "about": printable(own.description),
                }
                for own in study.projects
            ],
            "start": {
                "state": self.state.model_dump(),
                "own": {name: steps_in(study, text) for name, text in study.plans.items()},
                "most_kept": _MOST_KEPT,
                "most_undos": _MOST_UNDOS,
            },
        }

    def remember(self, state: State) -> dict[str, Any]:
        with self._lock:
            # Requests may overtake each other.
            if state.number > self.state.number:
                if state.kept != self.state.kept:
                    text = json.dumps({"format": FORMAT, "plans": state.kept}, indent=1)
                    write_text(self._folder / _KEPT_FILE, text)
                self.state = state
        return {}

    def estimate(self, question: Question) -> dict[str, Any]:
        """The true answer if it is known or quick, and else the estimate."""
        for kind in ("answer", "traffic"):
            self._stop(kind)
        if not self._explorer.estimates or _key(question) in self._solved:
            return self.answer(question)
        return self._answer(question, estimate=True)

    def answer(self, question: Question) -> dict[str, Any]:
        if (found := self._solved.get(_key(question))) is None:
            with self._only("answer") as stop:
                found = self._answer(question, stop=stop)
            with self._lock:
                self._solved = dict(
                    [*self._solved.items(), (_key(question), found)][-_MOST_REMEMBERED:]
                )
        return found

    def traffic(self, question: Question) -> dict[str, Any]:
        with self._only("traffic") as stop:
            result = self._explorer.traffic(question.plan, suppose=question.suppose, stop=stop)
        data = map_data(View(result))
        return {key: data[key] for key in _TRAFFIC}

    def kept(self, state: State) -> dict[str, Any]:
        """The figures of each plan that has a name, or why it is no longer allowed."""
        study, question = self._study, state.question
        rows: dict[str, Any] = {}
        for name, steps in (dict(study.plans) | state.kept).items():
            try:
                rows[name] = plan_text(study, parse_plan(study, steps))
            except InputError as error:
                rows[name] = {"refused": reasons(error)[0]}
        texts = [own for own in rows.values() if isinstance(own, str)]
        with self._only("kept") as stop:
            view = View(
                self._explorer.what_if(*texts, suppose=question.suppose, original=[], stop=stop)
            )
        found = {
            name: figures(view, view.named(own))
            for name, own in rows.items()
            if isinstance(own, str)
        }
        return {"plans": rows | found}

    def best(self, question: Question) -> dict[str, Any]:
        with self._only("best") as stop:
            found = self._explorer.best(
                pinned=question.pinned, banned=question.banned, suppose=question.suppose, stop=stop
            )
        return {"plan": steps_in(self._study, found)}

    def report(self, question: Question) -> dict[str, Any]:
        with self._only("report") as stop:
            result = self._explorer.report(
                question.plan, suppose=question.suppose, original=question.original, stop=stop
            )
        with self._lock:
            self.reports.append(save(result, self._folder / "report"))
            return {"number": len(self.reports) - 1, "folder": str(self.reports[-1])}

    def stop_all(self) -> None:
        for kind in list(self._stops):
            self._stop(kind)

    def _answer(self, question: Question, **options: Any) -> dict[str, Any]:
        what_if = self._explorer.what_if
        return answer(
            what_if(question.plan, suppose=question.suppose, original=question.original, **options)
        )

    def _stop(self, kind: str) -> None:
        if stop := self._stops.get(kind):
            stop.set()

    @contextmanager
    def _only(self, kind: str) -> Iterator[threading.Event]:
        """Newer work of a kind ends the older."""
        with self._lock:
            self._stop(kind)
            stop = self._stops[kind] = threading.Event()
        yield stop


def reasons(error: InputError) -> list[str]:
    """Without the plan's text before each, since the page shows the plan."""
    return [
        printable(re.sub(r"^plan .*?: (?=['a-z])", "", each, count=1))
        for each in error.problems[:5]
    ]


def _key(question: Question) -> str:
    return question.model_dump_json(include={"plan", "original", "suppose"})
