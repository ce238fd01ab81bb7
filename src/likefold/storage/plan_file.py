"""A plan as CSV: a row for each scan, with its name and the value of each nuisance. Throws end in their weight."""

import csv
import io

from ..scans.plan import Plan
from .csv_file import as_text

NAME, WEIGHT = "name", "weight"


def plan_csv(plan: Plan) -> str:
    """Return the text of a plan's file. Every value has all its digits."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow([NAME, *map(as_text, plan.nuisances), *([WEIGHT] if plan.weights else [])])
    for row, (name, point) in enumerate(zip(plan.names, plan.points.tolist(), strict=True)):
        writer.writerow([as_text(name), *point, *plan.weights[row : row + 1]])
    return stream.getvalue()
