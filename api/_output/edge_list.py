"""The edge list as CSV."""

import csv
import io
from dataclasses import replace

from invcov._network import Network, edge_columns, edge_rows
from invcov.figures.spreadsheets import inert


def edge_csv(network: Network) -> bytes:
    """A name that a spreadsheet would run as a formula gets an apostrophe in front."""
    names = [inert(name) for name in network.names]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(edge_columns(network))
    writer.writerows(
        (source, target, *(f"{number:.10g}" for number in numbers))
        for source, target, *numbers in edge_rows(replace(network, names=names))
    )
    return text.getvalue().encode()
