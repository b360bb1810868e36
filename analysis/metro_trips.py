"""A synthetic matrix for Chicago Regional, as dense as an agency's.

    python -m analysis.metro_trips OUT.omx

It is a doubly constrained gravity model on the published flows and costs. Each zone's totals are
the flows on its connectors, and the decay is that at which trips cost what the published flows do.
"""

import sys
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
from scipy import optimize, sparse

from tests.public_data import network_file

_ZONES = 1790


def write_trips(path: Path) -> Path:
    lines = network_file("ChicagoRegional_flow.tntp").read_text().splitlines()
    rows = [line.split()[:4] for line in lines if line.strip()[:1].isdigit()]
    links = pd.DataFrame(rows, columns=["tail", "head", "flow", "cost"]).astype(float)
    tail, head = (links[end].to_numpy(int) - 1 for end in ("tail", "head"))
    nodes = max(tail.max(), head.max()) + 1
    # Links into a zone end at a twin of it, so that no route passes through.
    graph = sparse.csr_array(
        (links.cost, (tail, head + nodes * (head < _ZONES))), (nodes + _ZONES,) * 2
    )
    costs = sparse.csgraph.dijkstra(graph, indices=np.arange(_ZONES))[:, nodes:]
    np.fill_diagonal(costs, np.inf)
    totals = [np.bincount(ends, links.flow, nodes)[:_ZONES] for ends in (tail, head)]

    def trips(decay: float) -> np.ndarray:
        seed, across = np.exp(-decay * costs), np.ones(_ZONES)
        for _ in range(60):
            down = totals[0] / np.maximum(seed @ across, 1e-300)
            across = totals[1] / np.maximum(down @ seed, 1e-300)
        return down[:, None] * seed * across

    finite, spent = np.nan_to_num(costs, posinf=0), links.flow @ links.cost
    decay = optimize.brentq(lambda own: (trips(own) * finite).sum() - spent, 0.02, 0.5, xtol=1e-5)
    with h5py.File(path, "w") as file:
        file.attrs["OMX_VERSION"], file.attrs["SHAPE"] = np.bytes_("0.2"), np.int32([_ZONES] * 2)
        file["data/trips"], file["lookup/zone"] = trips(decay).round(3), np.arange(_ZONES) + 1
    return path


if __name__ == "__main__":
    write_trips(Path(sys.argv[1]))
