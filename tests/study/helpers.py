import csv
import json
import sys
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


def coarse_codec(**changes):
    """Describe a codec that drops the low bits of raw samples, and deflates the rest."""
    read, write = "open(sys.argv[1], 'rb').read()", "open(sys.argv[2], 'wb').write"
    mask = "255 << int(sys.argv[3]) & 255"
    encode = f"import sys, zlib; {write}(zlib.compress(bytes(b & {mask} for b in {read})))"
    decode = f"import sys, zlib; {write}(zlib.decompress({read}))"
    table = {
        "name": '"coarse"',
        "rates": "[1, 3, 5]",
        "encode": python_words(encode, "{input}", "{stream}", "{rate}"),
        "decode": python_words(decode, "{stream}", "{output}"),
        "input": '"yuv"',
    }
    return "\n".join(f"{key} = {value}" for key, value in (table | changes).items() if value)


def python_words(program, *arguments):
    return json.dumps([sys.executable, "-I", "-S", "-c", program, *arguments])
