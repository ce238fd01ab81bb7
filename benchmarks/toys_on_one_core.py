"""Print the times of our toys, of a quick look and of 10,000 of NextStat's toys; and our largest relative error.

python benchmarks/toys_on_one_core.py WORKSPACE PEERS_TOYS
"""

import os
import sys

if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, [min(os.sched_getaffinity(0))])


def main(file: str, peers_toys: str) -> None:
    # These count the cores as they are imported.
    import nextstat
    import numpy as np
    from timing import best

    import likefold as lf

    results, count = [], int(peers_toys)
    quick = best(lambda: lf.smear(file, limit="cls", calculator="toys", precision=0.05), repeats=2)[0]
    ours = best(lambda: results.append(lf.smear(file, limit="cls", calculator="toys")), repeats=1)[0]
    with open(file) as stream:
        model, limit = nextstat.HistFactoryModel.from_workspace(stream.read()), results[0].upper_limit()
    one, more = best(
        lambda: nextstat.hypotest_toys(limit, model, n_toys=1),
        lambda: nextstat.hypotest_toys(limit, model, n_toys=1 + count),
        repeats=1,
    )
    errors = np.divide([results[0].limit_error, *results[0].expected_error], [limit, *results[0].expected])
    print(ours, quick, (more - one) * 1e4 / count, errors.max())


if __name__ == "__main__":
    main(*sys.argv[1:])
