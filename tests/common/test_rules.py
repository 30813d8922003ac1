"""The rules that every public class keeps."""

import copy
import inspect
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import polars as pl
import pytest
from matplotlib.text import Text
from numpy.testing import assert_allclose, assert_array_equal

import spatial_indices
from spatial_indices._core.by_unit import UnitResult

from .catalog import CASES, assert_same, figures, make_inputs, make_units, select

VALUES = "y", "X", "group", "total", "groups", "totals", "counts", "kinds", "regions"


def has_values(case):
    return any(map(case.uses, VALUES))


def test_every_public_class_has_a_case():
    others = {"datasets", "read_areas", "TooLargeError"}
    assert {case.name for case in CASES} == set(spatial_indices.__all__) - others


@select(lambda case: case.uses("w"))
@pytest.mark.parametrize(
    "form", ["W", "standardised W", "standardised Graph", "sparse", "dense", "looped"]
)
def test_all_forms_of_weights_agree(case, form, inputs, usual):
    graph = inputs["w"]
    w = graph.to_W()
    w.transform = "r" if form == "standardised W" else "o"
    forms = {
        "standardised Graph": graph.transform("r"),
        "sparse": graph.sparse,
        "dense": graph.sparse.toarray(),
        "looped": graph.assign_self_weight().transform("r"),
    }
    assert_same(usual(case), case(inputs | {"w": forms.get(form, w)}), 1e-12)


@select(lambda case: has_values(case) and len(case.arguments.split()) > 1)
def test_later_arguments_are_aligned_by_label(case, inputs, usual):
    first = case.arguments.split()[0]
    shuffled = make_inputs(make_units().sample(frac=1, random_state=0))
    exact = {"permutations": 0} if case.name.startswith(("SGI", "Gini", "Corr")) else {}
    expected = case(inputs, **exact) if exact else usual(case)
    assert_same(expected, case(shuffled | {first: inputs[first]}, **exact), 1e-9)


# Estimates made from draws follow the order in which the rows are drawn.
@select(lambda case: case.arguments and "draws" not in case.options)
def test_the_order_of_the_rows_changes_no_estimate(case, inputs):
    options = {"permutations": 0} if case.takes("permutations") else {}
    shuffled = make_inputs(make_units().sample(frac=1, random_state=0))
    ours, theirs = (
        case(given, **options).to_frame().select_dtypes("number").sort_index()
        for given in (inputs, shuffled)
    )
    # Smoothness is found by a search, which stops within a tolerance.
    assert_allclose(theirs, ours, rtol=1e-5, atol=1e-7)


@select(lambda case: has_values(case) and len(case.arguments.split()) > 1)
def test_labels_that_do_not_match_are_refused_by_name(case, inputs):
    first = case.arguments.split()[0]
    with pytest.raises(ValueError, match="stranger"):
        case(inputs | {first: inputs[first].rename(index={"u3": "stranger"})})


@select(has_values)
def test_a_missing_value_is_refused_by_name(case, inputs):
    first = case.arguments.split()[0]
    values = inputs[first].drop("u3").reindex(inputs[first].index)
    with pytest.raises(ValueError, match="row 'u3'"):
        case(inputs | {first: values})


@select(has_values)
def test_dropping_gaps_is_the_call_on_the_other_rows(case, inputs, usual):
    first, gaps = case.arguments.split()[0], ["u3", "u40"]
    values = inputs[first].drop(gaps).reindex(inputs[first].index)
    found = case(inputs | {first: values}, missing="drop")
    kept = make_inputs(make_units().drop(gaps)) | {"outline": inputs["outline"]}
    assert_same(case(kept), found, 1e-9)
    assert sorted(found.dropped) == gaps
    assert "'u3'" in repr(found)
    assert not len(usual(case).dropped)
    if case.by_unit:
        assert "No data" in texts_of(found.plot_map(make_units()).figure)
        assert '"u3"' in found.explore(make_units()).get_root().render()


@select(has_values)
def test_tables_of_other_libraries_and_merged_frames_are_read(case, inputs, usual):
    units = pd.DataFrame(make_units()[["b", "c", "points"]])
    others = {"points": units}
    for name in VALUES:
        values = inputs[name]
        if values.ndim == 1:
            others[name] = pl.Series(values.name, values.tolist())
        else:
            others[name] = pl.DataFrame(values.rename(columns=str).to_dict("list"))
    assert_same(usual(case), case(inputs | others), 1e-12)


def switches(case):
    parameters = inspect.signature(getattr(spatial_indices, case.name)).parameters
    return [name for name, p in parameters.items() if "bool" in str(p.annotation)]


@select(switches)
def test_switches_given_as_text_are_refused(case, inputs):
    for name in switches(case):
        with pytest.raises((TypeError, ValueError), match=name):
            case(inputs, **{name: "False"})


@select(
    lambda case: (
        {"permutations", "draws"} & case.options.keys() and case.takes("progress")
    )
)
def test_progress_goes_to_a_function_and_not_to_the_log(case, inputs, usual, capsys):
    calls = []
    result = case(inputs, progress=lambda *call: calls.append(call))
    assert any(done for _, done, _ in calls)
    assert all(total is None or done <= total for _, done, total in calls)
    assert capsys.readouterr() == ("", "")
    assert_same(usual(case), pickle.loads(pickle.dumps(result)))


@select()
def test_the_summary_names_attributes(case, usual):
    summary = usual(case).summary()
    assert len(summary)
    for name, value in summary.items():
        assert_array_equal(getattr(usual(case), name), value, err_msg=name)


def texts_of(figure):
    return [text.get_text() for text in figure.findobj(Text) if text.get_visible()]


@select()
def test_plots_are_labelled_in_words_and_fit_their_figure(case, usual):
    drawn = [usual(case).plot()]
    drawn += [usual(case).plot_map(make_units())] if case.by_unit else []
    for ax in drawn:
        ax.figure.canvas.draw()
        page = ax.figure.bbox_inches.padded(0.02)
        assert all(page.contains(*xy) for xy in ax.figure.get_tightbbox().get_points())
        words = [text for text in texts_of(ax.figure) if "$" not in text]
        assert not [text for text in words if "_" in text]
        keyed = ax.get_legend() or ax.figure.legends or len(ax.figure.axes) > 1
        assert (
            (ax.axison and (ax.get_xlabel() or ax.get_ylabel()))
            or keyed
            or ax.child_axes
        )


@select()
def test_all_maps_take_the_same_arguments(case, usual):
    assert isinstance(usual(case), UnitResult) >= case.by_unit
    for name in {"plot_map", "explore"} & set(dir(usual(case))):
        parameters = list(inspect.signature(getattr(usual(case), name)).parameters)
        assert parameters[:2] == ["gdf", "column"]


@select(lambda case: case.by_unit)
def test_results_for_units_carry_the_callers_index(case, inputs, usual):
    assert usual(case).to_frame().index.equals(inputs["y"].index)
    assert "u17" in usual(case).explore(make_units()[::-1]).get_root().render()


@select()
def test_arguments_and_the_global_generator_are_left_alone(case, inputs):
    inputs["w"] = inputs["w"].to_W()
    inputs["w"].transform = "v"
    before, state = copy.deepcopy(inputs), np.random.get_state()  # noqa: NPY002
    case(inputs)
    for name in *VALUES, "points":
        assert inputs[name].equals(before[name])
    assert inputs["w"].transform == "V"
    assert inputs["w"].weights == before["w"].weights
    assert inputs["w"].transformations.keys() == before["w"].transformations.keys()
    np.testing.assert_equal(np.random.get_state(), state)  # noqa: NPY002


@select(lambda case: case.takes("n_jobs"))
@pytest.mark.parametrize("n_jobs", [1, 3])
def test_one_seed_gives_one_answer_for_any_n_jobs(case, n_jobs, inputs, usual):
    assert_same(usual(case), case(inputs, n_jobs=n_jobs))


@select(lambda case: {"permutations", "draws"} & case.options.keys())
def test_another_seed_gives_other_draws(case, inputs, usual):
    with pytest.raises(AssertionError):
        assert_same(usual(case), case(inputs, seed=2))


@select()
def test_results_pickle(case, usual):
    again = pickle.loads(pickle.dumps(usual(case)))
    assert_same(usual(case), again)
    assert repr(again) == repr(usual(case))


@select(lambda case: "permutations" in case.options)
def test_without_permutations_the_simulated_attributes_are_none(case, inputs, usual):
    result = case(inputs, permutations=0)
    public = {name for name in vars(usual(case)) if not name.startswith("_")}
    assert public <= vars(result).keys()
    for name in public & {"sim", "p_sim", "z_sim", "lower", "upper"}:
        assert getattr(result, name) is None
    assert len(result.to_frame())
    assert result.plot().has_data()
    assert result._repr_html_()


@select()
def test_a_result_shows_itself(case, usual):
    result = usual(case)
    before = copy.deepcopy(figures(result))
    assert repr(result).startswith(f"{case.name}(")
    assert len(repr(result)) < 300
    assert "<table" in result._repr_html_()
    assert isinstance(result.to_frame(), pd.DataFrame)
    assert result.plot().has_data()
    figure, ax = plt.subplots()
    assert result.plot(ax) is ax
    figure.canvas.draw()
    for name, values in figures(result).items():
        assert_array_equal(values, before[name])


@pytest.mark.parametrize("name", sorted({case.name for case in CASES}))
def test_docstrings_name_every_parameter_and_have_an_example(name):
    cls = getattr(spatial_indices, name)
    assert ">>>" in cls.__doc__
    documented = {
        parameter.strip()
        for line in inspect.getdoc(cls).splitlines()
        for parameter in line.partition(" : ")[0].split(",")
    }
    assert set(inspect.signature(cls).parameters) <= documented
