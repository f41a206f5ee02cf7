"""How the reader compares with pandas.read_csv, and how it grows with the file.

Run it with `python benchmarks/reading.py`. It exits with status 1 if a target is missed. Only ratios within one run
are judged, so a slow machine does not fail it.
"""

import json
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import rdata

from pswbpp_core.data.reading.read import read_table

MOST_TIMES_PANDAS = 2.0
MOST_GROWTH = 1.5  # in cost per megabyte, from the small file to the large
SMALL, LARGE = 25, 100
ROWS = 100_000  # in the comparison of formats


def trial(rows: int) -> pd.DataFrame:
    rng = np.random.default_rng(1)
    return pd.DataFrame(
        {
            "arm": rng.choice(["Active", "Placebo"], rows),
            "sex": rng.choice(["F", "M"], rows),
            "stage": rng.choice(["early", "mid", "late"], rows),
            "age": rng.integers(18, 90, rows),
            "response": rng.integers(0, 2, rows),
            "weight": np.where(rng.random(rows) < 0.05, np.nan, rng.normal(75, 12, rows).round(1)),
            **{f"lab{number}": rng.normal(20, 8, rows).round(2 + number % 4) for number in range(10)},
        }
    )


def write(path: Path, megabytes: int) -> None:
    header, *rows = trial(50_000).to_csv(index=False).splitlines(keepends=True)
    with path.open("w") as file:
        size, patient = file.write(f"id,{header}"), 0
        while size < megabytes * 1e6:
            size += file.write(f"P-{patient:07},{rows[patient % len(rows)]}")
            patient += 1


def seconds(read: Callable[[Path], object], path: Path) -> float:
    """Processor time, of all threads."""
    start = time.process_time()
    read(path)
    return time.process_time() - start


def peak_megabytes() -> float:
    """Linux only. Unlike getrusage, this figure is not inherited from the parent process."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1000


def extra_memory(path: Path) -> float:
    before = peak_megabytes()
    read_table(path)
    return peak_megabytes() - before


def measure(path: Path, megabytes: int) -> tuple[float, float, float]:
    """The best of five times for each reader, taken in turns, and this reader's memory in a new process."""
    write(path, megabytes)
    ours, theirs = np.min([(seconds(read_table, path), seconds(pd.read_csv, path)) for _ in range(5)], axis=0)
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        memory = pool.submit(extra_memory, path).result()
    print(f"{megabytes:4} MB: {ours:.2f} s, pandas {theirs:.2f} s, {memory:.0f} MB of memory at the peak")
    return ours, theirs, memory


def write_dataset_json(frame: pd.DataFrame, path: str) -> None:
    rows = json.loads(frame.to_json(orient="values"))
    Path(path).write_text(json.dumps({"name": "ADSL", "columns": [{"name": name} for name in frame], "rows": rows}))


def formats(folder: str) -> None:
    frame = trial(ROWS)
    writers: dict[str, Callable[[pd.DataFrame, str], object]] = {
        "csv": lambda frame, path: frame.to_csv(path, index=False),
        "parquet": lambda frame, path: frame.to_parquet(path),
        "xpt": pyreadstat.write_xport,
        "sav": pyreadstat.write_sav,
        "por": lambda frame, path: pyreadstat.write_por(frame.rename(columns=str.upper), path),
        "rds": lambda frame, path: rdata.write_rds(path, frame.astype(dict.fromkeys(frame.columns[:3], "category"))),
        "json": write_dataset_json,
    }
    spent = {}
    for ending, write_file in writers.items():
        path = Path(folder, f"trial.{ending}")
        write_file(frame, str(path))
        spent[ending] = min(seconds(read_table, path) for _ in range(3))
        print(f"{ROWS:,} rows as .{ending}: {spent[ending]:.2f} s, {spent[ending] / spent['csv']:.1f} times CSV")


def main() -> int:
    with tempfile.TemporaryDirectory() as folder:
        small_time, _, small_memory = measure(Path(folder, "small.csv"), SMALL)
        large_time, pandas_time, large_memory = measure(Path(folder, "large.csv"), LARGE)
        formats(folder)
    checks = [
        ("Time against pandas.read_csv", large_time / pandas_time, MOST_TIMES_PANDAS),
        ("Time per megabyte, large against small", large_time / small_time * SMALL / LARGE, MOST_GROWTH),
        ("Memory per megabyte, large against small", large_memory / small_memory * SMALL / LARGE, MOST_GROWTH),
    ]
    for what, ratio, most in checks:
        print(f"{what}: {ratio:.2f} (at most {most})")
    return int(any(ratio > most for _, ratio, most in checks))


if __name__ == "__main__":
    sys.exit(main())
