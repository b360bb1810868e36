"""The columns of a project sheet and of a table of new links, as agencies name and fill them."""

import re
from collections.abc import Container

from stochnet.io.keys.project import ProjectKeys
from stochnet.io.reading import Reading
from stochnet.io.tables import measures
from stochnet.io.tables.cells import is_missing, readings
from stochnet.io.tables.columns import Columns, folded
from stochnet.io.tables.multipliers import MULTIPLIER
from stochnet.io.tables.table import Table
from stochnet.model.project import FACTORS

LISTS = ("links", "corridor", "road", "requires", "excludes")
_LANES = measures.spelt(
    {r"(lanes? ?)?((each|per) (way|direction))?(?<=.)": 1.0}, "the lanes added to each direction"
)
_MEASURES = {
    "cost": measures.MONEY,
    **dict.fromkeys(("duration", "life"), measures.YEARS),
    **dict.fromkeys(FACTORS, MULTIPLIER),
    "add_lanes": _LANES,
    **dict.fromkeys(("earliest", "deadline"), measures.DATE),
    **dict.fromkeys(("upkeep", "benefit"), measures.YEARLY_MONEY),
}


def _during_work(name: str) -> tuple[str, ...]:
    phases = [f"during {work}" for work in ("work", "works", "construction")]
    return (*(f"{name} {p}" for p in phases), *(f"{p} {name}" for p in (*phases, "work zone")))


PROJECTS = Columns(
    ("id", "name", "mandatory", "one_way", *LISTS),
    _MEASURES,
    {
        "id": (
            *(f"project {word}".strip() for word in ("id", "", "no", "number", "#", "code", "ref")),
            *("ref", "code", "no"),
        ),
        "name": ("project name", "project title"),
        "cost": (
            *(f"{kind} cost" for kind in ("total", "total project", "project", "capital")),
            *("estimated cost", "est. cost", "cost estimate", "construction cost"),
        ),
        "duration": tuple(f"construction {span}" for span in ("duration", "period", "time")),
        "links": ("link ids",),
        "road": ("road name", "roads"),
        "add_lanes": ("added lanes", "lanes added"),
        **{f"work_{name}": _during_work(name) for name in ("capacity", "time", "crashes")},
        "earliest": ("earliest start", "earliest start year", "earliest year"),
        "life": ("service life", "design life", "useful life"),
        "upkeep": ("annual upkeep", "annual maintenance", "annual o&m"),
        "benefit": ("annual benefit",),
    },
    _MEASURES,
    sections=True,
)
NEW_LINKS = Columns(
    ("project", "from", "to", "two_way"),
    ("capacity", "minutes", "length", "alpha", "beta", "crashes"),
    {
        "project": ("project_id",),
        "from": ("from_node_id", "from_node"),
        "to": ("to_node_id", "to_node"),
        "minutes": ("free_flow_time", "travel_time"),
    },
    {
        "capacity": measures.FLOW,
        "minutes": measures.TRAVEL_TIME,
        "length": measures.LENGTH,
        "crashes": MULTIPLIER,
    },
    sections=True,
)

#: Words that stand for a value, by key.
WORDS = {
    **{key: {"no change|unchanged|same": ""} for key in FACTORS},
    "work_capacity": {"no change|unchanged|same|open": "", "(fully )?closed|(full )?closure": "0"},
    "earliest": {"now|immediately|asap|any ?time": ""},
    "mandatory": {"mandatory|committed|required": "yes", "optional": "no"},
    "two_way": {"both|two.way": "yes", "one.way": "no"},
}

_WORK = "(work|construction|during)"
#: What an ignored column's name may say of a key. The first of each group that fits is meant.
_LOOKS = (
    {
        "work_capacity": rf"{_WORK}.*capac|capac.*{_WORK}|closure|closed",
        "capacity": "capac",
    },
    {
        "work_time": rf"{_WORK}.*(travel|delay|speed)|(travel|delay|speed).*{_WORK}",
        "time": "(travel|journey|flow|run(ning)?)_?time|^time(?![a-z])|speed",
    },
    {"links": "(^|_)(links?|segments?)(_ids?|_no.*)?$"},
    {"add_lanes": "(add|new|extra).*lanes?|lanes?.*(add|new|extra)"},
    {"requires": "depend|prereq|needs|predecessor|^after"},
    {"excludes": "conflict|exclusi|incompat|alternative"},
    {"mandatory": "must|commit|compuls|obligat|^required"},
    {"upkeep": "mainten|o_?&_?m|operating|upkeep"},
    {"life": "life"},
    {
        "deadline": "deadline|latest|(^|_)due|(fund|complet|finish)[a-z]*_by",
        "earliest": "not_before|earliest|(^|_)(start|begin|open|letting|complet|finish)"
        "(?!.*(node|point|mile|km|street|%))|^(fiscal_|program(me)?_)?(year|fy)$",
    },
    {"benefit": "benefits?(?!.*(cost|ratio))"},
    {"crashes": "cmf|(crash|accident|collision).*(factor|reduc|change|modif)"},
    {"new_links": "new_?(link|road)"},
)


def items(cell: str, known: Container[str]) -> list[str]:
    """A cell's items. Spaces separate them too, except inside an id that is known."""
    found: list[str] = []
    for part in re.split(r"[,;\n]", re.sub(r"\s*(?:-?>|→)\s*", ">", cell.strip("[]"))):
        part = part.strip()
        words = [part] if part and part in known else part.split()
        found += [word for word in words if word in known or word not in ("and", "&", "+")]
    return found


def warn_of_lost_keys(table: Table, ids: set[str], reading: Reading) -> None:
    """An ignored column may hold a key under another name, whose loss would change the plan."""
    for name, cells in table.unknown_columns().items():
        named = [items(cell, ids) for cell in cells if not is_missing(cell)]
        if not named or re.search("note|comment|remark", folded(name)):
            continue
        key = PROJECTS.key_of(name)
        if key and key in table and key != "name":
            if PROJECTS.name_and_unit(table.title(key))[0] not in (key, "project_id"):
                reading.warn(
                    f"{table.file}: column '{table.title(key)}' was read as {key}, and '{name}' is "
                    f"ignored. Name the right one '{key}'."
                )
            continue
        fits = ([k for k, words in g.items() if re.search(words, folded(name))] for g in _LOOKS)
        meant = [keys[0] for keys in fits if keys]
        # Ids that are numbers cannot be told from any other numbers.
        if all(each and ids.issuperset(each) and not readings(each[0]) for each in named):
            meant = meant or ["requires", "excludes"] * (len(named) < len(cells))
        if not (meant := [key for key in meant if key not in table]):
            continue
        remedy = "put those in a table of their own."
        if "new_links" not in meant:
            meanings = (f"`{key}`: {ProjectKeys.model_fields[key].description}" for key in meant)
            remedy = f"name it so, with any unit in brackets. {' '.join(meanings)}"
        reading.warn(
            f"{table.file}: column '{name}' is ignored. If it means {' or '.join(meant)}, {remedy} "
            "If it does not, put 'note' in its name."
        )
