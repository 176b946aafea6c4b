import os
import signal
import stat
import sys
from pathlib import Path

import psutil
import pytest

from lvqcodec.errors import OutputError, UsageError
from lvqcodec.media import check_distinct, open_output

resource = pytest.importorskip("resource", reason="these are the files and signals of POSIX")


@pytest.fixture
def old(tmp_path):
    (path := tmp_path / "old").write_bytes(b"old")
    return path


def write(path, data=b"new", then=lambda: None, **options):
    with open_output(path, **options) as file:
        file.write(data)
        file.flush()
        then()


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_the_old_file_stays_until_the_new_one_is_whole(old):
    seen = []
    write(old, then=lambda: seen.append(old.read_bytes()))
    assert (seen, contents(old.parent)) == ([b"old"], {"old": b"new"})


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_leaves_the_folder_as_it_was(old, number):
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises((KeyboardInterrupt, SystemExit)):
        write(old, then=lambda: signal.raise_signal(number))
    signal.signal(signal.SIGINT, previous)
    assert contents(old.parent) == {"old": b"old"}
    assert signal.getsignal(signal.SIGTERM) == signal.SIG_DFL


@pytest.mark.parametrize("size", [2000, 100_000])
def test_a_full_disk_leaves_the_folder_as_it_was(old, size):
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, before[1]))
    try:
        with pytest.raises(OutputError, match=r"cannot write .*old"), open_output(old) as file:
            file.write(bytes(size))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert contents(old.parent) == {"old": b"old"}


def test_a_recording_grows_in_place_and_is_kept_in_part(old):
    with pytest.raises(KeyboardInterrupt), open_output(old, keep_partial=True) as file:
        file.write(b"one")
        file.flush()
        assert old.read_bytes() == b"one"
        file.write(b"two")
        raise KeyboardInterrupt
    assert contents(old.parent) == {"old": b"onetwo"}


def test_a_recording_that_never_began_leaves_the_old_file(old):
    with pytest.raises(KeyboardInterrupt), open_output(old, keep_partial=True):
        raise KeyboardInterrupt
    assert contents(old.parent) == {"old": b"old"}


def test_permissions_are_kept_and_links_followed(old):
    old.chmod(0o640)
    (link := old.with_name("link")).symlink_to(old.name)
    write(link)
    assert link.is_symlink()
    assert (old.read_bytes(), stat.S_IMODE(old.stat().st_mode)) == (b"new", 0o640)


def test_a_new_file_gets_the_usual_permissions_and_may_have_the_longest_name(old):
    write(new := old.with_name("n" * 255))
    assert new.stat().st_mode == old.stat().st_mode


def test_a_named_pipe_is_written_in_place_and_its_closing_is_no_error_of_ours(tmp_path):
    os.mkfifo(path := tmp_path / "pipe")
    reader = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
    write(path)
    assert os.read(reader, 9) == b"new"
    with pytest.raises(BrokenPipeError), open_output(path) as file:
        os.close(reader)
        file.write(b"more")
    assert path.is_fifo()


def test_a_file_that_the_shell_has_opened_is_added_to(old):
    with old.open("ab") as file:
        write(f"/dev/fd/{file.fileno()}")
    assert old.read_bytes() == b"oldnew"


def test_standard_output_is_written_and_left_open(capfdbinary):
    write("-")
    write("-")
    assert capfdbinary.readouterr().out == b"newnew"


def test_a_terminal_gets_text_but_no_binary_data(monkeypatch):
    screen, line = os.openpty()
    with os.fdopen(screen, "rb", 0) as shown, os.fdopen(line, "w") as terminal:
        monkeypatch.setattr(sys, "stdout", terminal)
        for path in "-", os.ttyname(line):
            with pytest.raises(UsageError, match="terminal"):
                write(path)
        write("-", b"text", text=True)
        assert shown.read(99) == b"text"


@pytest.mark.parametrize("name", ["missing/a", "old/a", ".", "folder/", ""])
def test_a_place_that_cannot_be_written_is_refused_before_the_work(old, name, monkeypatch):
    monkeypatch.chdir(old.parent)
    with pytest.raises(OutputError, match="cannot write"), open_output(name):
        pytest.fail("the work began")
    assert contents(old.parent) == {"old": b"old"}


def test_an_input_is_recognised_under_any_name(old, monkeypatch):
    monkeypatch.chdir(old.parent)
    Path("soft").symlink_to(old)
    Path("hard").hardlink_to(old)
    with old.open() as redirected:
        monkeypatch.setattr(sys, "stdin", redirected)
        for name in "./old", "soft", "hard", "-":
            with pytest.raises(UsageError, match="same file"):
                write(old, inputs=[name])
    with pytest.raises(UsageError, match="same file"):
        check_distinct("new", ["./new"])
    check_distinct(os.devnull, [os.devnull])


@pytest.mark.parametrize("keep_partial", [False, True])
def test_no_file_is_renamed_while_it_is_open(old, monkeypatch, keep_partial):
    rename, were_open = Path.replace, []

    def replace(path, target):
        were_open.append(str(path) in [file.path for file in psutil.Process().open_files()])
        return rename(path, target)

    monkeypatch.setattr(Path, "replace", replace)
    write(old, keep_partial=keep_partial)
    assert (were_open, old.read_bytes()) == ([False], b"new")
