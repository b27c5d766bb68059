"""Copy the results to the manual: python -m invcov.experiments.publish RESULTS DESTINATION"""

import argparse
from pathlib import Path

from invcov.experiments import catalogue
from invcov.experiments.errors import WorkflowError
from invcov.experiments.results.publishing import publish, size_of

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Copy tables, figures, claims and their runs.")
    parser.add_argument("results", type=Path, help="a scale's folder, such as results/quick")
    parser.add_argument("destination", type=Path)
    arguments = parser.parse_args()
    try:
        names = publish(arguments.results, arguments.destination, catalogue.claims())
    except WorkflowError as error:
        parser.exit(1, f"error: {error}\n")
    print(f"published {', '.join(names)} in {arguments.destination}")
    print(size_of(arguments.destination))
