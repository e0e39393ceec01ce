"""`read` of a clean CSV file of a million rows, against pandas with exact floats.

python -m tests.benchmarks.reading
"""

import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from survfit import read
from survfit.data.files.fields import EXACT_FLOATS
from tests.benchmarks.common import best_in_turns, show, subjects

ROWS = 1_000_000


def files():
    """Each file's name, frame and options of `to_csv`."""
    days, continuous = subjects(ROWS, 4), subjects(ROWS, 4, whole=False)
    arms = np.array(["Placebo", "Low dose", "High dose", "Usual care"])[days.group]
    ages = np.random.default_rng(1).normal(60, 10, ROWS).round(1)
    trial = continuous.assign(group=arms, id=np.arange(ROWS) + 1001, age=ages)
    trial.loc[::50, "age"] = np.nan
    yield "Whole days", days.astype(int), {}
    yield "Continuous times", continuous, {}
    yield "With labels, ids and gaps", trial, {}
    yield "The same, quoted as R does", trial, {"quoting": 2}
    yield "The same, with Windows line ends", trial, {"lineterminator": "\r\n"}
    yield "With text ids", trial.assign(id="P" + trial.id.astype(str)), {}


def main():
    rows = []
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "data.csv")
        plain = partial(pd.read_csv, path, **EXACT_FLOATS)
        for name, frame, options in files():
            frame.to_csv(path, index=False, **options)
            pd.testing.assert_frame_equal(read(path), plain(), check_exact=True)
            ours, theirs = best_in_turns(partial(read, path), plain)
            rows.append([name, f"{ours:.0f}", f"{theirs:.0f}", f"{ours / theirs:.2f}"])
    show(["File", "read, ms", "pandas, ms", "Ratio"], rows)


if __name__ == "__main__":
    main()
