"""A plan as CSV: a row for each scan, with its name and the value of each nuisance. Throws end in their weight."""

import csv
import io

from ..errors import unused_name
from ..scans.plan import Plan
from .csv_file import as_text

NAME, WEIGHT = "name", "weight"


def plan_csv(plan: Plan) -> str:
    """Return the text of a plan's file. Every value has all its digits, and no two columns have one name."""
    stream = io.StringIO()
    writer = csv.writer(stream, lineterminator="\n")
    last = [unused_name(WEIGHT, plan.nuisances)] if plan.weights else []
    writer.writerow([unused_name(NAME, plan.nuisances), *map(as_text, plan.nuisances), *last])
    for row, (name, point) in enumerate(zip(plan.names, plan.points, strict=True)):
        writer.writerow([as_text(name), *point.tolist(), *plan.weights[row : row + 1]])
    return stream.getvalue()
