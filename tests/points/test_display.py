import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

from spatial_indices import (
    DurantonOverman,
    IntensityMarkedCox,
    MarconPuech,
    MarkedK,
    RipleyK,
)


def test_the_frame_holds_k_and_l(firms):
    k = MarkedK(firms["size"], firms, permutations=19, seed=0)
    frame = pickle.loads(pickle.dumps(k)).to_frame()
    assert_allclose(frame.index, k.support)
    for name in "statistic", "expected", "lower", "upper":
        assert_allclose(frame[name], getattr(k, name))
        assert_allclose(np.pi * frame[f"l_{name}"] ** 2, frame[name])


def test_without_simulations_there_is_a_curve_and_no_test(firms):
    k = RipleyK(firms, permutations=0)
    assert [k.sim, k.p_sim, k.lower, k.upper, k.departures] == [None] * 5
    assert list(k.to_frame()) == ["statistic", "expected", "l_statistic", "l_expected"]
    assert len(k.plot().lines) == 2


@pytest.mark.parametrize("curve", ["K", "L", "L-r", "ratio"])
def test_the_plot_shows_the_curve_asked_for_in_kilometres(firms, curve):
    k = RipleyK(firms.scale(1e4, 1e4, origin=(0, 0)), permutations=19, seed=0)
    ax = plt.subplots()[1]
    assert k.plot(ax, kind=curve) is ax
    r, km2 = k.support / 1e3, k.statistic / 1e6
    root = np.sqrt(km2 / np.pi)
    shown = {"K": km2, "L": root, "L-r": root - r, "ratio": km2 / (np.pi * r**2)}
    assert_allclose(ax.lines[0].get_xydata(), np.column_stack([r, shown[curve]]))
    assert ax.get_xlabel() == "Distance (km)"


def test_the_areas_of_the_circles_follow_the_marks(firms):
    k = MarkedK(firms["size"].rename("$5 & <b>$6"), firms, permutations=0)
    ax = k.plot_pattern()
    ax.figure.canvas.draw()
    circles = next(c for c in ax.collections if len(c.get_offsets()) == 80)
    ratios = circles.get_sizes() / np.sort(firms["size"])[::-1]
    assert_allclose(ratios, ratios[0])
    assert ax.get_legend().get_title().get_text() == r"\$5 & <b>\$6"
    assert "<b>" not in k._repr_html_()


def test_a_model_shows_its_parameters_and_its_curve():
    model = pickle.loads(pickle.dumps(IntensityMarkedCox(a=0.5, scale_s=3)))
    assert model.to_frame().loc["scale_s", "value"] == 3
    assert repr(model).startswith("IntensityMarkedCox(a=0.5, ")
    r, ratio = model.plot().lines[0].get_data()
    assert_allclose(ratio * np.pi * r**2, model.marked_k(r))


def test_a_biased_estimate_is_drawn_against_the_mean_of_its_simulations(firms):
    k = RipleyK(firms, edge_correction="none", permutations=19, seed=0)
    reference = k.plot().lines[1]
    assert reference.get_label() == "Mean of simulations"
    assert_allclose(reference.get_ydata(), k.sim.mean(axis=0))


@pytest.mark.parametrize("stretch", [(1, 1), (8, 1), (1, 8)])
def test_the_key_of_a_pattern_is_whole_in_the_callers_own_figure(firms, stretch):
    marks = (1e6 * firms["size"]).rename("Residents on the first of January")
    k = MarkedK(marks, firms.scale(*stretch, origin=(0, 0)), permutations=0)
    ax = k.plot_pattern(plt.subplots()[1])
    ax.figure.canvas.draw()
    key = ax.get_legend().get_window_extent()
    assert all(ax.figure.bbox.contains(*corner) for corner in key.corners())
    assert not key.count_contains(ax.transData.transform(k.points.get_coordinates()))


def test_kinds_are_drawn_in_colours_with_a_scale_in_metres(firms):
    spread = firms.scale(1e3, 1e3, origin=(0, 0)).to_crs(4326)
    m = MarconPuech(firms["kind"], spread, "a", other="c", permutations=0)
    ax = m.plot_pattern()
    assert [len(c.get_offsets()) for c in ax.collections[::2]] == [20, 20, 40]
    labels = [text.get_text() for text in ax.get_legend().get_texts()]
    assert labels == ["a", "c", "Other kinds"]
    assert ax.artists[0].txt_label.get_text() == "2 km"


def test_a_density_is_drawn_per_kilometre_and_its_ratio_with_the_band(firms):
    spread = firms.scale(1e4, 1e4, origin=(0, 0))
    kd = DurantonOverman(firms["kind"], spread, "a", permutations=19, seed=0)
    ax = kd.plot()
    assert ax.get_ylabel().endswith("(per km)")
    assert_allclose(ax.lines[0].get_ydata(), 1000 * kd.statistic)
    band = kd.plot(kind="ratio").collections[0].get_paths()[0].vertices[:, 1]
    assert band.max() == pytest.approx(max(kd.upper / kd.expected))
    assert band.min() == pytest.approx(min(kd.lower / kd.expected))
