from pathlib import Path

import pytest
from PIL import Image

from accessmfs.report.figures import layout, style
from accessmfs.report.figures.curves import curve_plots
from tests.support.made_up import made_up

LEVELS = {
    **{"access_mfs": 0.6, "access_mfs_i": 0.69, "all_fea": 0.55, "correlation": 0.58},
    **{"random": 0.1, "smile": 0.61, "leda": 0.62, "scfs": 0.63, "lsmr": 0.64, "sfam": 0.5},
}


def first_panel(**request):
    analysis = made_up(lambda method, **_: LEVELS[method], LEVELS, request=request)
    return next(curve_plots(analysis)).figure.axes[0]


def test_curves_show_the_focus_three_baselines_and_the_references():
    axes = first_panel()
    drawn = [line.get_ydata()[0] for line in axes.lines]
    assert drawn == pytest.approx([0.6, 0.64, 0.63, 0.62, 0.55, 0.58])
    assert [text.get_text() for text in axes.texts] == ["Random: 0.10\u20130.10"]


def test_every_method_that_is_named_gets_a_curve():
    assert len(first_panel(methods=["smile", "leda", "scfs", "lsmr", "sfam"]).lines) == 5


def test_a_name_stays_text_in_every_format():
    with style.figure(3, 1) as figure:
        figure.subplots().set_title(r"<b>$\notmaths$")
    assert r">&lt;b&gt;$\notmaths$</text>" in style.svg(figure)
    style.save(figure, [Path("drawn.png"), Path("drawn.pdf")])
    with Image.open("drawn.png") as image:
        assert image.convert("RGB").getpixel((0, 0)) == (255, 255, 255)
    assert b"/FontFile2" in Path("drawn.pdf").read_bytes()


def test_long_names_stay_inside_the_figure():
    with style.styled():
        figure, axes = layout.named_rows(["W" * 80 + "end", "short"])
        figure.draw_without_rendering()
    assert axes.texts[0].get_text().endswith("end")
    assert all(text.get_window_extent().x0 >= 0 for text in axes.texts)


def test_a_logarithmic_axis_has_a_tick_even_for_one_value():
    _, axes = layout.one_panel(1, [])
    axes.scatter([0.03], [1])
    layout.logarithmic_x(axes)
    low, high = axes.get_xlim()
    assert any(low <= tick <= high for tick in axes.get_xticks())
