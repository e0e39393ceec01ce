"""The command line on 10⁸ rows of Parquet: python -m tests.benchmarks.parquet"""

import os
import subprocess
import sys
import tempfile
import time

from tests.benchmarks.common import FORMULA, subjects


def main():
    with tempfile.TemporaryDirectory() as folder:
        for part in range(100):
            subjects(10**6, 4, seed=part).to_parquet(f"{folder}/{part}.parquet")
        start = time.perf_counter()
        child = subprocess.Popen([sys.executable, "-m", "survfit", FORMULA, f"{folder}/*.parquet"])
        _, status, usage = os.wait4(child.pid, 0)
        assert status == 0
        print(f"{time.perf_counter() - start:.1f} s, peak resident {usage.ru_maxrss / 1024:.0f} MB")


if __name__ == "__main__":
    main()
