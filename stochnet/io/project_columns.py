"""The columns of a project sheet and of a table of new links, as agencies name and fill them."""

import re
from collections.abc import Container

import numpy as np

from stochnet.io.keys.project import ProjectKeys
from stochnet.io.tables import measures
from stochnet.io.tables.amounts import OF_THE_DAY
from stochnet.io.tables.cells import is_missing, is_prose, readings
from stochnet.io.tables.columns import Columns, folded
from stochnet.io.tables.multipliers import MULTIPLIER
from stochnet.io.tables.table import Table
from stochnet.io.tables.unread import Look
from stochnet.model.project import FACTORS

LISTS = ("links", "corridor", "road", "requires", "excludes", "prevents")
_LANES = measures.spelt(
    {r"(lanes? ?)?((each|per) (way|direction))?(?<=.)": 1.0}, "the lanes added to each direction"
)
_MEASURES = {
    "cost": measures.MONEY,
    **dict.fromkeys(("duration", "life"), measures.YEARS),
    **dict.fromkeys(FACTORS, MULTIPLIER),
    "add_lanes": _LANES,
    "toll": measures.TOLL,
    "crashes_per_year": measures.spelt({r"(/|per |a ) ?(y|yr|year)": 1.0}, "crashes a year"),
    **dict.fromkeys(("earliest", "deadline"), measures.DATE),
    **dict.fromkeys(("upkeep", "benefit"), measures.YEARLY_MONEY),
}


def _during_work(name: str) -> tuple[str, ...]:
    phases = [f"during {work}" for work in ("work", "works", "construction")]
    return (*(f"{name} {p}" for p in phases), *(f"{p} {name}" for p in (*phases, "work zone")))


PROJECTS = Columns(
    ("id", "name", "mandatory", "one_way", "status", "build_network", *LISTS),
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
        "status": ("project status",),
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
    ("capacity", "minutes", "length", "alpha", "beta", "crashes", "toll"),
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
        "toll": measures.TOLL,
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
#: What an unread column's name may say of a key. The first that fits is meant.
_KEY_WORDS = {
    "work_capacity": rf"{_WORK}.*capac|capac.*{_WORK}|closure|closed",
    "capacity": "capac",
    "work_time": rf"{_WORK}.*(travel|delay|speed)|(travel|delay|speed).*{_WORK}",
    "time": "(travel|journey|flow|run(ning)?)_?time|^time(?![a-z])|speed|delay",
    "links": "(^|_)(links?|segments?)(_ids?|_no.*)?$",
    "add_lanes": "(add|new|extra).*lanes?|lanes?.*(add|new|extra)",
    "requires": "depend|prereq|needs|predecessor|^after",
    "excludes": "conflict|exclusi|incompat|alternative",
    "mandatory": "must|commit|compuls|obligat|^required",
    "upkeep": "mainten|o_?&_?m|operating|upkeep",
    "life": "life",
    "deadline": "deadline|latest|(^|_)due|(fund|complet|finish)[a-z]*_by",
    "earliest": "not_before|earliest|(^|_)(start|begin|open|letting|complet|finish)"
    "(?!.*(node|point|mile|km|street|%))|^(fiscal_|program(me)?_)?(year|fy)$",
    "benefit": "benefits?(?!.*(cost|ratio))",
    "crashes_per_year": "(crash|accident|collision).*(year|annual|yr)|annual.*(crash|accident)",
    "crashes": "cmf|(crash|accident|collision).*(factor|reduc|change|modif)",
}
_PHASES = (
    r"(?<!benefit.)costs?(?![a-z])(?!.*(ratio|per_|/|share|effective|benefit))|"
    r"^(r/?o/?w|right_of_way|land|pe|(preliminary_)?engineering|design|utilities|contingency|"
    r"construction|con|cst|phase_?\d)(_?\(.*)?$"
)
TODAYS_MONEY = (
    "Costs are read as today's money. To have them converted, set budget.inflation or "
    "budget.escalation, and economics.base_year."
)
_TO_ITEMISE = (
    "To have funds and phases read, describe each fund in a [[fund]], or set "
    'budget.queue = "overtaking".'
)
_STATUS = Look(
    "status|^(active|enabled|include|exclude|cancel)",
    advice="Every row is taken as yet to be built: remove those that are not.",
    varying=True,
)
NEW_LINK_LOOKS = (
    Look("toll|fare|charge", "toll", idle=(0,), beside=True),
    Look("two_?way|both|bi_?dir", "two_way", idle=(0,)),
    Look(
        "one_?way|directed|direction|^dir$",
        advice="Links run one way unless two_way says yes.",
        idle=(1,),
    ),
    Look("lanes|capac", advice="capacity is for all lanes of one direction.", idle=(1,)),
    Look("alpha", "alpha"),
    Look("beta|power", "beta"),
    Look("vdf|delay|conic", advice="New links follow network.delay, with their alpha and beta."),
    Look(
        "access|allow|uses?$|modes?$|hov|truck|ban",
        advice="New links are open to all.",
        idle=("all",),
    ),
    Look("cost", advice="A new link is paid for by its project's cost alone.", idle=(0,)),
    _STATUS,
)


def items(cell: str, known: Container[str]) -> list[str]:
    """A cell's items. Spaces separate them too, except inside an id that is known."""
    found: list[str] = []
    for part in re.split(r"[,;\n]", re.sub(r"\s*(?:-?>|→)\s*", ">", cell.strip("[]"))):
        part = part.strip()
        words = [part] if part and part in known else part.split()
        found += [word for word in words if word in known or word not in ("and", "&", "+")]
    return found


def project_looks(table: Table, ids: set[str], phased: bool, base_year: int | None) -> list[Look]:
    """What a sheet's unread columns may mean, by their names and then by their cells."""
    looks = [
        *_money_looks(table, base_year),
        Look("new_?(link|road)", advice="New links go in a table of their own, new_links."),
        *(
            Look(words, key, f"`{key}`: {ProjectKeys.model_fields[key].description}")
            for key, words in _KEY_WORDS.items()
        ),
        Look("toll", "toll", "That is the toll on each of its links.", idle=(0,)),
        Look("access|allowed", advice="No project alters who may use a link.", idle=(0,)),
        Look("direction|one_?way", "one_way", idle=(0, "both")) if "corridor" in table else None,
        Look("status", "status", "Each is candidate, committed or built.", varying=True),
        Look("prevent|protect|mitigat|avert", "prevents"),
        _STATUS,
    ]
    unread = table.unknown_columns()
    phases = [n for n, own in unread.items() if re.search(_PHASES, folded(n)) and not is_prose(own)]
    if phased:
        checked = "total cost" in table and "cost" in table
        advice = "A phase is read from columns such as 'Design cost' and 'Design duration'."
        unpaid = [_exactly(phases)] if phases and not checked else []
        looks.append(Look("|".join(["^(?!total).*dura", *unpaid]), advice=advice, idle=(0,)))
    elif phases and not _is_whole_cost(table, [unread[name] for name in phases]):
        advice = f"Only '{table.title('cost')}' is paid: give the whole in a column 'total cost'."
        advice += f" {_TO_ITEMISE}" * ("total cost" not in table.columns.keys)
        looks.append(Look(_exactly(phases), advice=advice, idle=(0,)))
    for name, cells in unread.items():
        named = [items(cell, ids) for cell in cells if not is_missing(cell)]
        # Ids that are numbers cannot be told from any other numbers.
        of_ids = all(each and ids.issuperset(each) and not readings(each[0]) for each in named)
        absent = [key for key in ("requires", "excludes") if key not in table]
        if of_ids and absent and len(named) < len(cells):
            advice = f"It names projects, so it may be {' or '.join(absent)}."
            looks.append(Look(_exactly([name]), absent[0], advice))
    return list(filter(None, looks))


def _money_looks(table: Table, base_year: int | None) -> list[Look]:
    keys, dated = table.columns.keys, rf"{OF_THE_DAY}|(cost|price|dollar)s?_(year|base)"
    sources = "^fund(s|ing)?$|fund.*(source|name|type|program)|source.*fund"
    looks = [
        Look(dated, "cost_year")
        if "cost_year" in keys
        else Look(dated, "", TODAYS_MONEY, idle=(base_year or 0,)),
        Look("inflat|escalat", "", "Prices rise by budget.inflation and budget.escalation alone."),
    ]
    if "funds" not in keys:
        return [*looks, Look(sources, advice=_TO_ITEMISE, idle=("local", "budget"))]
    if "funds" in table or "fund source" in table:
        shares = r"fed.*(share|%|percent|pct)|^share|match.*(%|percent|rate)"
        return [*looks, Look(shares, "federal share", "That is a share such as 0.8 or 80%.")]
    return [*looks, Look(f"{sources}|^fund.*code|^source$|^program(me)?$", "fund source")]


def _is_whole_cost(table: Table, parts: list[list[str]]) -> bool:
    """Whether the cost that is read is called a total, or is the sum of these columns."""
    sums = np.sum([[readings(cell).get(".", 0) for cell in part] for part in parts], axis=0)
    title, costs = folded(table.title("cost")), table.quantities("cost")[0]
    return "total" in title or ("construction" not in title and np.allclose(sums, costs, 0.01))


def _exactly(names: list[str]) -> str:
    return "|".join(f"^{re.escape(folded(name))}$" for name in names)
