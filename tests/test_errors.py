import pytest

from lvqcodec.errors import InputError, LvqWarning, printable, warn


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("Été 2026 (1)\u3000写真", "Été 2026 (1)\u3000写真"),
        ("a\nb\x1b[2J\x9b", r"a\nb\x1b[2J\x9b"),
        ("\u202egnp.exe", r"\u202egnp.exe"),
        ("not utf-8 \udcff", r"not utf-8 \udcff"),
    ],
)
def test_only_what_a_terminal_would_obey_or_choke_on_is_escaped(text, shown):
    assert printable(text) == printable(shown) == shown


def test_errors_and_warnings_are_one_line_whatever_a_name_holds():
    assert str(InputError("a\nb")) == r"a\nb"
    with pytest.warns(LvqWarning, match=r"^a\\nb$"):
        warn("a\nb")
