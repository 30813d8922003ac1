"""The rules that every public class keeps."""

import copy
import inspect
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import spatial_indices

from .catalog import CASES, assert_same, figures, make_inputs, make_units, select

VALUES = "y", "X", "group", "total", "groups", "totals", "counts", "kinds", "regions"


def has_values(case):
    return any(map(case.uses, VALUES))


def test_every_public_class_has_a_case():
    others = {"datasets", "read_areas", "TooLargeError"}
    assert {case.name for case in CASES} == set(spatial_indices.__all__) - others


@select(lambda case: case.uses("w"))
@pytest.mark.parametrize(
    "form", ["W", "standardised W", "standardised Graph", "sparse"]
)
def test_all_forms_of_weights_agree(case, form, inputs, usual):
    graph = inputs["w"]
    w = graph.to_W()
    w.transform = "r" if form == "standardised W" else "o"
    forms = {"standardised Graph": graph.transform("r"), "sparse": graph.sparse}
    assert_same(usual(case), case(inputs | {"w": forms.get(form, w)}), 1e-12)


@select(lambda case: has_values(case) and len(case.arguments.split()) > 1)
def test_later_arguments_are_aligned_by_label(case, inputs, usual):
    first = case.arguments.split()[0]
    shuffled = make_inputs(make_units().sample(frac=1, random_state=0))
    exact = {"permutations": 0} if case.name.startswith(("SGI", "Gini", "Corr")) else {}
    expected = case(inputs, **exact) if exact else usual(case)
    assert_same(expected, case(shuffled | {first: inputs[first]}, **exact), 1e-9)


@select(lambda case: case.arguments and "Dissimilarity" not in case.name)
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
