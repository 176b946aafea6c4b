from pathlib import Path

from PIL import Image

from benchmarks.results import bench
from benchmarks.results.__main__ import main
from tests.study.helpers import read_rows

CALL = "data pictures --plots plots --rows rows --jobs 1 --without default --without avif"


def test_a_change_to_the_source_costs_only_our_own_rows(lvq, photo, monkeypatch):
    for name in "kodak", "classic":
        Path("data", name).mkdir(parents=True)
        Image.fromarray(photo[:64, :96]).save(f"data/{name}/a.png")

    def rows(*options):
        main([*CALL.split(), *options], standalone_mode=False)
        return {row["id"]: row["codec"] for row in read_rows("rows/kodak.csv")}

    first = rows()
    assert "| mean | jpeg | −" in Path("rows/kodak.md").read_text("utf-8")
    monkeypatch.setattr(bench, "_source_digest", lambda: "changed")
    assert rows("--keep") == first
    monkeypatch.setattr(bench, "_source_digest", lambda: "changed again")
    again = rows()
    assert {again[key] for key in again.keys() - first.keys()} == {"lvq model=fast"}
