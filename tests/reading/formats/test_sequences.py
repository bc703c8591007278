import pytest

from epimine import InputError


@pytest.mark.parametrize(
    ("text", "format", "expected"),
    [
        ("4 7 -1 8 -1 -2\n9 -1 -2\n", None, [(1, 0, 4), (1, 0, 7), (1, 1, 8), (2, 0, 9)]),
        ("4 -1 8 -1\n9 -1\n", None, [(1, 0, 4), (1, 1, 8), (2, 0, 9)]),
        ("<5> 4 -1 <9> 8 -1 -2\n", None, [(1, 5, 4), (1, 9, 8)]),
        ("@CONVERTED_FROM_TEXT\n@ITEM=4=tea\n4 -1 -2\n", None, [(1, 0, "tea")]),
        ("4 8\n\n# note\n9\n", "sequences", [(1, 0, 4), (1, 1, 8), (2, 0, 9)]),
        ("a b, c\n", "sequences", [(1, 0, "a b"), (1, 1, "c")]),
    ],
)
def test_a_group_a_line(load, rows, text, format, expected):
    assert rows(load("x.txt", text, format=format)) == expected


def test_two_sequences_on_a_line(load):
    with pytest.raises(InputError, match=r"row 2: .*after -2"):
        load("x.txt", "1 -1 -2\n1 -1 -2 3 -1 -2\n")
