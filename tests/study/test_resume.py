import csv
import io
import re
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from PIL import Image

from tests.study.helpers import read_rows, wait_for_rows, wait_until

CALL = "sweep a.png --step 20,40 -o rd.csv -j 1"


def resaved(separator=",", encoding="utf-8", decimal=".", note=None):
    """Save rd.csv as a spreadsheet would: without trailing zeros, and with an empty last row."""
    lines = list(csv.reader(Path("rd.csv").read_text().splitlines()))
    writer = csv.writer(text := io.StringIO(), delimiter=separator)
    for line in lines:
        cells = [f"{float(c):.10g}".replace(".", decimal) if c[:1].isdigit() else c for c in line]
        writer.writerow([*cells, *[note] * bool(note)])
    writer.writerow([""] * len(lines[0]))
    Path("rd.csv").write_bytes(text.getvalue().encode(encoding))


def test_after_a_kill_only_what_is_missing_is_done(lvq):
    call = f"sweep a.png --step {','.join(map(str, range(10, 22)))} -o rd.csv -j 2"
    with subprocess.Popen([sys.executable, "-m", "lvqcodec", *call.split()]) as process:
        wait_for_rows(1)
        workers = psutil.Process(process.pid).children()
        process.kill()
    saved = read_rows()
    wait_until(lambda: not any(map(is_alive, workers)))
    lvq(call)
    assert workers and len(saved) < len(read_rows()) == 12
    assert all(row in read_rows() for row in saved)  # even their times


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


@pytest.mark.parametrize(
    "form",
    [(",", "utf-8-sig", "."), (";", "cp1252", ","), ("\t", "utf-16", "."), (",", "utf-8", ",")],
)
def test_a_file_from_a_spreadsheet_is_resumed(lvq, form):
    lvq(CALL)
    before = read_rows()
    resaved(*form, note="note")
    assert lvq(CALL).err == ""
    assert read_rows() == [row | {"note": "note"} for row in before]


def test_altered_figures_are_measured_again(lvq):
    lvq(CALL)
    before = read_rows()
    text = Path("rd.csv").read_text()
    Path("rd.csv").write_text(re.sub(before[0]["psnr"], "99.5", text, count=1))
    assert "measuring 1 of the rows" in lvq(CALL).err
    assert (read_rows()[0]["psnr"], read_rows()[1]) == (before[0]["psnr"], before[1])


def test_a_changed_input_is_measured_again_and_other_rows_stay(lvq):
    lvq(CALL)
    first, second = read_rows()
    Image.open("a.png").convert("L").save("a.png")
    assert "measuring 1 of the rows" in lvq("sweep a.png --step 40 -o rd.csv").err
    kept, new = read_rows()
    assert kept == first and int(new["bytes"]) < int(second["bytes"])


@pytest.mark.parametrize("name", ["rd.csv", "rd.json"])
def test_another_file_is_not_overwritten(lvq, name):
    Path(name).write_text("name,grade\nx,1\n")
    assert "choose another output" in lvq(f"sweep a.png -o {name}", 1).err
    assert Path(name).read_text() == "name,grade\nx,1\n"


def test_title_rows_above_the_header_are_kept(lvq):
    lvq(CALL)
    Path("rd.csv").write_text(text := f"My results\nrun,2\n{Path('rd.csv').read_text()}")
    assert lvq(CALL).err == ""
    assert Path("rd.csv").read_text() == text
