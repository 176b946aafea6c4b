import csv
import time
from pathlib import Path


def read_rows(path="rd.csv"):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def untimed(rows):
    return [{k: v for k, v in row.items() if k != "id" and "seconds" not in k} for row in rows]


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline, "it never came to pass"
        time.sleep(0.01)


def wait_for_rows(count, path="rd.csv"):
    wait_until(lambda: Path(path).exists() and len(read_rows(path)) >= count)
