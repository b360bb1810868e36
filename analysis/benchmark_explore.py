"""How soon the page of `explore` answers a change, over a hundred random moves on 500 scenarios.

    python -m analysis.benchmark_explore

The requests are those of the page, so each answer competes with the solves for the one before.
The peer is `compare`, which answers the same question in a process that has solved all before it.
"""

import json
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory
from typing import Any
from urllib.request import ProxyHandler, build_opener

import numpy as np

import stochnet
from stochnet.explore.room import Room
from stochnet.explore.server import Server, listening
from tests.public_data import ROOT, located, network_file

_PAUSE_SECONDS = 0.15


@contextmanager
def serving(explorer: stochnet.Explorer, folder: Path) -> Iterator[Server]:
    with listening(0) as listener:
        server = Server(Room(explorer, folder), listener)
        thread = threading.Thread(target=server.serve_until_stopped)
        thread.start()
        try:
            yield server
        finally:
            server.should_exit = True
            thread.join()


def ask(server: Server, route: str, what: Any) -> dict[str, Any]:
    address = server.address.replace("/?", f"/{route}?")
    with build_opener(ProxyHandler({})).open(address, json.dumps(what).encode()) as response:
        return json.load(response)


def lima() -> stochnet.Study:
    folder = network_file("Lima-gmns-spec")
    files = {"network.path": folder, "demand.path": folder / "demand.csv"}
    return stochnet.load_study(ROOT / "scenarios" / "lima", overrides=files)


def measure(name: str, study: stochnet.Study, folder: Path) -> None:
    random, rules, settings = Random(0), study.rules, stochnet.Settings(cache=folder)
    with (
        stochnet.Explorer(study, settings=settings) as explorer,
        serving(explorer, folder) as server,
        ThreadPoolExecutor(4) as later,
    ):
        start = plan = rules.parse(explorer.plan)
        times, texts = [], []
        for _ in range(100):
            project = random.randrange(len(rules.ids))
            plan = random.choice(
                [*rules.moves(plan, [project]), *[rules.without(plan, project)] * 3]
            )
            texts.append([rules.ids[each] for each in plan])
            question = {"plan": texts[-1], "original": [rules.ids[each] for each in start]}
            began = time.perf_counter()
            found = ask(server, "estimate", question)
            times.append(time.perf_counter() - began)
            for route in ("traffic", *["answer"] * bool(found["estimate"])):
                later.submit(ask, server, route, question)
            time.sleep(_PAUSE_SECONDS)
        ask(server, "answer", question)
        waits, within = [], 0
        for text in texts[::10]:
            began = time.perf_counter()
            true = explorer.what_if(text)["saving"][-1].mean()
            waits.append(time.perf_counter() - began)
            rough = explorer.what_if(text, estimate=True)
            within += abs(rough["saving"][-1].mean() - true).item() <= float(
                rough.get("estimate_error", 0)
            )
    began = time.perf_counter()
    stochnet.compare(study, [explorer.plan, texts[0]], validation=500, settings=settings)
    peer = time.perf_counter() - began
    figures = (*np.percentile(times, [50, 95]), np.median(waits), peer)
    print(f"| {name} | {' | '.join(f'{each:.3f}' for each in figures)} | {within} of 10 |")


def main() -> None:
    print("| study | median, s | 95th percentile | true figures | `compare` | within its error |")
    print("| --- " * 6 + "|")
    path, overrides = located("anaheim-20")
    studies = {
        "bundled": stochnet.load_study(),
        "anaheim-20": stochnet.load_study(path, overrides=overrides),
        "Lima": lima(),
    }
    for name, study in studies.items():
        with TemporaryDirectory() as folder:
            measure(name, study, Path(folder))


if __name__ == "__main__":
    main()
