"""What the pictures show, read from their figures."""

from importlib.util import find_spec

import pytest
from support import solved

from matpol2_homotopy import plan, plots


@pytest.fixture
def right_panel(require, monkeypatch, tmp_path):
    require(find_spec("matplotlib"), "matplotlib")

    def draw(plot, item):
        figures = []
        monkeypatch.setattr(plots, "save_figure", lambda figure, _: figures.append(figure))
        plot(item, tmp_path / "picture.png")
        return figures[0].axes[1]

    return draw


def test_the_picture_of_a_result_marks_both_limits(right_panel):
    *_, stable, safe = right_panel(plots.plot_result, solved("exp", 12)).lines
    assert set(stable.get_ydata()) == {10 * 2.0**-53}
    assert set(safe.get_xdata()) == {20}


def test_the_picture_of_a_plan_names_every_point(right_panel):
    scheme = plan("exp", degree=24)
    labels = {text.get_text(): text.xy for text in right_panel(plots.plot_plan, scheme).texts}
    assert labels
    assert labels == {x.label: (x.products, x.growth) for x in scheme.trials if x.growth}
