"""Known curves in random layouts. GAMMABUF_LONG=1 makes it 100,000 of them."""

import random
import re

import pytest
from layouts import SUPPLIES, layout
from rig import LONG

import gammabuf

SHARES = 10


def read(path, data, **options):
    path.write_bytes(data)
    return gammabuf.read_curves(path, **SUPPLIES, **options)


def agrees(found, made):
    if len(made.curves) == 1 and list(found.curves) == ["default"]:  # a lone curve needs no name
        return (found.part, [*found.curves.values()]) == (made.part, [*made.curves.values()])
    return (found.part, found.curves) == (made.part, made.curves)


def check(folder, seed):
    made = layout(seed)
    path = folder / f"a{made.suffix}"
    assert agrees(read(path, made.data, **made.settling), made), seed
    if made.settling:
        try:
            assert agrees(read(path, made.data), made), seed
        except gammabuf.BadInput as error:
            assert all(f"--{option}" in str(error) for option in made.settling), seed


@pytest.mark.parametrize("share", range(SHARES))
def test_no_layout_is_misread_and_only_an_ambiguous_one_is_refused(tmp_path, share):
    for seed in range(share, 100_000 if LONG else 1000, SHARES):
        check(tmp_path, seed)


def test_a_layout_whose_only_comment_stands_beside_an_empty_cell_is_read(tmp_path):
    check(tmp_path, 98842)


@pytest.mark.parametrize("share", range(SHARES))
def test_a_figure_put_anywhere_changes_the_result_or_is_reported_or_refused(tmp_path, share):
    accepted = 0
    for seed in range(share, 20_000 if LONG else 600, SHARES):
        made, chance = layout(seed), random.Random(seed)
        if made.suffix == ".xlsx":
            continue
        path = tmp_path / f"a{made.suffix}"
        before = read(path, made.data, **made.settling)
        text = made.data.decode("utf-16" if made.data[:1] == b"\xff" else "utf-8-sig")
        at = chance.choice([0, *(gap.end() for gap in re.finditer(r"[\s,;|\[{]", text))])
        figure = chance.choice(["777\n", "777,", "777;", "777\t", "777 ", "\n777\n"])
        try:
            after = read(path, (text[:at] + figure + text[at:]).encode(), **made.settling)
        except gammabuf.BadInput:
            continue
        accepted += 1
        reported = "777" in str([after.ignored, after.warnings])
        assert after.curves != before.curves or reported, (seed, at, figure)
    assert accepted
