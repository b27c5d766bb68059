"""The edge list as CSV."""

import csv
import io
import re
from dataclasses import replace

from invcov._network import Network, edge_columns, edge_rows

FORMULA = re.compile(r"[=+\-@\t\r]")


def edge_csv(network: Network) -> bytes:
    """A name that a spreadsheet would run as a formula gets an apostrophe in front."""
    names = [f"'{name}" if FORMULA.match(name) else name for name in network.names]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(edge_columns(network))
    writer.writerows(
        (source, target, f"{weight:.10g}", f"{value:.10g}")
        for source, target, weight, value in edge_rows(replace(network, names=names))
    )
    return text.getvalue().encode()
