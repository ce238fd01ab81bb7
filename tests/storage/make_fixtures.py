"""Write a file of each kind in the current format. Run once for each new format, from the tests folder:

PYTHONPATH=. python storage/make_fixtures.py
"""

from pathlib import Path

from helpers import gaussian, hushed, nll, shifted
from linear_search import LinearSearch

import likefold as lf
from likefold.storage.root_file import FORMAT

folder = Path(__file__).with_name(f"format_{FORMAT}")
folder.mkdir()
systematics = (lf.Additive(0.48, "fit"), lf.Multiplicative(1e-4, "lumi", efficiency=0.5))
lf.write(lf.smear(shifted(jes=0.36), *systematics, scale=2, unit="fb"), folder / "result.root")
lf.write(lf.from_nll(lambda theta, b: nll(x=theta + b), {"b": (0, 0.6)}, bounds=None), folder / "scans.root")
observed = {100: gaussian(1), 200: gaussian(2), 300: gaussian(20)}
lf.write(hushed(lf.limits, observed, asimov=dict.fromkeys(observed, gaussian(0))), folder / "limits.root")
plan = LinearSearch().plan()
lf.write(lf.smear(LinearSearch().scans(plan), plan=plan), folder / "planned.root")
model = lf.from_counts([130, 60], [100, 50], 0.1, signal=[1, 0])
size = lf.Additive(1, "own", correlated=False)
lf.write(hushed(lf.smear, model, size, limit="cls"), folder / "model.root")
