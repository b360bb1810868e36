"""The public networks, which are not in this repository, and the studies that use them."""

import json
import os
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "tests" / "reference"

#: How far the references' enumerated scores can be trusted, as a share of PVC.
ACCURACY = {"report-case": 2e-6, "siouxfalls-7": 5e-5}


def network_file(name):
    """The file or folder of this name under STOCHNET_NETWORKS. Skips the test without it."""
    folder = os.environ.get("STOCHNET_NETWORKS")
    found = next(Path(folder).rglob(name), None) if folder else None
    if found is None:
        pytest.skip(f"{name} is not under the folder that STOCHNET_NETWORKS names")
    return found.resolve()


def located(name, **given):
    """The file of a study in tests/studies, and the settings that point it at its network."""
    path = ROOT / "tests" / "studies" / f"{name}.toml"
    tables = tomllib.loads(path.read_text(encoding="utf-8"))
    return path, {
        f"{table}.{key}": str(network_file(tables[table][key]))
        for table, key in (("network", "path"), ("network", "nodes"), ("demand", "path"))
        if key in tables[table] and f"{table}.{key}" not in given
    } | given


def public_study(name):
    from stochnet.io.study_file import load_study

    if name == "report-case":
        return load_study()
    # The older references were made under the midpoint rule.
    rule = {} if name in ("events", "funds") else {"economics.pieces": "midpoint"}
    if name == "appraisal":
        return load_study(ROOT / "tests" / "studies" / "appraisal.toml", overrides=rule)
    path, overrides = located(name)
    return load_study(path, overrides=overrides | rule)


def reference(name):
    return json.loads((REFERENCE / f"{name}.json").read_text(encoding="utf-8"))
