from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image

from accessmfs.report.curve_figures import spread_out
from accessmfs.report.sheet import Pen, Scale, Sheet, shortened, text_width


def test_things_are_drawn_where_they_are_placed():
    sheet = Sheet(2, 1)
    sheet.box(0, 0, 0.5, 0.25, "red")
    sheet.marks(1.5, 0.8, Pen("blue", marker="o", size=10))
    sheet.line([0, 1], 0.8, Pen("lime", 5))
    sheet.save(Path("drawn.png"))
    with Image.open("drawn.png") as image:
        at = image.convert("RGB").getpixel
        found = [
            at((int(x * 200), int(y * 200)))
            for x, y in ((0.2, 0.1), (1.5, 0.8), (0.5, 0.8), (1, 0.5))
        ]
    assert np.abs(np.subtract(found, [(255, 0, 0), (0, 0, 255), (0, 255, 0), (255,) * 3])).max() < 8


@given(st.floats(-1e7, 1e7), st.floats(1e-4, 1e7))
def test_a_ticks_label_is_the_value_at_its_place(low, span):
    span = max(span, abs(low) / 100)
    scale = Scale([low, low + span], 1, 3)
    assert scale.ticks()
    for place, label in scale.ticks().items():
        assert 1 - 1e-9 <= place <= 3 + 1e-9
        assert scale(float(label.replace("\u2212", "-"))) == pytest.approx(place, abs=1e-3)


def test_a_logarithmic_axis_has_a_tick_even_for_one_value():
    assert list(Scale([0.03], 0, 1, log=True).ticks().values()) == ["0.01", "0.1"]


@given(st.lists(st.floats(0, 3), min_size=1, max_size=25))
def test_labels_never_overlap_or_leave_their_panel(places):
    moved = spread_out(sorted(places), 0.12, 0, 3)
    assert (np.diff(moved) >= 0.12 - 1e-9).all() and moved[0] >= 0 and moved[-1] <= 3 + 1e-9


def test_names_are_plain_text_and_fit():
    assert text_width(r"$\alpha$") > 4 * text_width("a")
    assert text_width(shortened("long " * 40 + "end", 1)) <= 1
    assert shortened("long " * 40 + "end", 1).endswith("end") and shortened("short", 1) == "short"
