import pickle

import numpy as np
import pytest
from scipy import special

from spatial_indices import BayesianDissimilarity, BootstrapDissimilarity

from . import maps


def test_two_classes_are_found_and_the_interval_holds_the_truth(divided):
    high, shares, fit = divided
    assert fit.classes == 2
    assert list(fit.lmpl.index) == [1, 2, 3, 4, 5]
    assert np.array_equal(fit.labels, high + 1)
    assert fit.interval[0] < maps.dissimilarity(shares, 100) < fit.interval[1]
    assert (fit.trace["intercept_1"] < fit.trace["intercept_2"]).all()
    areas = fit.to_frame()
    assert np.mean((areas["lower"] < shares) & (shares < areas["upper"])) > 0.9
    assert np.std(fit.proportions - shares) < np.std(areas["raw"] - shares) / 2


def test_a_smooth_map_keeps_one_class(nc, nc_w):
    fit = BayesianDissimilarity(nc["NWBIR74"], nc["BIR74"], nc_w, draws=300, seed=0)
    assert fit.classes == 1
    assert (fit.labels == 1).all()
    assert (fit.models["gain"] <= 2 * fit.models["gain_se"]).all()


def test_a_model_is_the_same_whichever_others_are_tried(divided):
    fit = divided[2]
    areas = fit.to_frame()
    alone = BayesianDissimilarity(
        areas["group"], areas["total"], maps.lattice(12), classes=2, draws=300, seed=0
    )
    assert np.array_equal(alone.sim, fit.sim)
    assert alone.lmpl[2] == fit.lmpl[2]


def test_lmpl_is_steady_between_seeds(nc, nc_w):
    counts = nc["NWBIR74"], nc["BIR74"]
    fits = (BayesianDissimilarity(*counts, nc_w, classes=1, seed=s) for s in range(4))
    assert np.ptp([fit.lmpl[1] for fit in fits]) < 0.3


def test_an_even_map_loses_the_plug_in_bias():
    total = np.full(225, 50)
    group = np.random.default_rng(0).binomial(total, 0.1)
    fit = BayesianDissimilarity(group, total, maps.lattice(15), classes=1, seed=0)
    assert fit.plug_in > 0.17
    assert fit.statistic < 0.04


def test_one_seed_gives_one_answer_on_any_number_of_cores(nc, nc_w, deaths):
    counts = nc["SID74"], nc["BIR74"]
    serial = BayesianDissimilarity(*counts, nc_w, classes=1, seed=0, n_jobs=1)
    assert np.array_equal(serial.sim, deaths.sim)
    assert not np.array_equal(*deaths.trace["D"][:2])


def test_the_defaults_mix_well(deaths):
    assert deaths.sim.shape == (4000,)
    assert deaths.ess > 2000
    assert deaths.parameters["rhat"].max() < 1.01


@pytest.mark.parametrize("chains", [1, 4])
def test_unsettled_chains_give_a_warning_with_the_remedy(chains):
    total = np.full(900, 10)
    group = np.random.default_rng(0).binomial(total, 0.1)
    options = {"classes": 1, "warmup": 0, "draws": 41, "thin": 1, "chains": chains}
    with pytest.warns(UserWarning, match="chains disagree.*draws=1000.*thin=5"):
        fit = BayesianDissimilarity(group, total, maps.lattice(30), **options, seed=0)
    assert fit.rhat > 1.05


def test_results_pickle_with_their_draws(deaths):
    copy = pickle.loads(pickle.dumps(deaths))
    assert repr(copy) == repr(deaths)
    assert copy.index("gini").interval == deaths.index("gini").interval


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("gini", {}),
        ("isolation", {}),
        ("entropy", {}),
        ("atkinson", {}),
        ("atkinson", {"b": 0.2}),
    ],
)
@pytest.mark.filterwarnings("ignore::RuntimeWarning:segregation")
def test_other_indices_equal_pysal_segregation(nc, deaths, name, options):
    singlegroup = pytest.importorskip("segregation.singlegroup")
    result = deaths.index(name, **options)

    def theirs(group):
        if name == "gini":  # Theirs takes seconds to compile; this is its definition.
            total = nc["BIR74"].to_numpy()
            shares, overall = np.asarray(group) / total, group.sum() / total.sum()
            gaps = total @ np.abs(shares[:, None] - shares) @ total
            return gaps / (2 * total.sum() ** 2 * overall * (1 - overall))
        # Their Atkinson class ignores b, so this is the function behind each class.
        index = getattr(getattr(singlegroup, name), f"_{name}")
        return index(nc.assign(group=group), "group", "BIR74", **options)[0]

    assert result.plug_in == pytest.approx(theirs(nc["SID74"]), rel=1e-10)
    last = special.expit(deaths._logits[-1, -1], dtype=float) * nc["BIR74"]
    assert result.sim[-1] == pytest.approx(theirs(last), rel=1e-9)
    assert result.interval[0] < result.statistic < result.interval[1] < result.plug_in


def test_the_dissimilarity_index_is_the_result_itself(deaths):
    assert np.array_equal(deaths.index("dissimilarity").sim, deaths.sim)


@pytest.mark.parametrize(
    ("name", "b", "message"),
    [("theil", None, "'entropy'"), ("gini", 0.5, "Atkinson"), ("atkinson", 1, "below")],
)
def test_unknown_indices_and_shapes_are_refused(deaths, name, b, message):
    with pytest.raises(ValueError, match=message):
        deaths.index(name, b=b)


def test_compare_gives_the_other_less_this_one(nc, nc_w, deaths):
    later = BayesianDissimilarity(
        nc["SID79"], nc["BIR79"], nc_w, classes=1, draws=700, seed=0
    )
    change, pairs = deaths.compare(later), later.sim[::2] - deaths.sim[::2, None]
    assert (change.before, change.after) == (deaths.statistic, later.statistic)
    assert change.plug_in == later.plug_in - deaths.plug_in
    assert change.p_rise == pytest.approx(np.mean(pairs > 0), abs=0.01)
    expected = np.quantile(pairs, [0.025, 0.975])
    assert change.interval == pytest.approx(expected, abs=0.004)
    assert later.compare(deaths).p_rise == pytest.approx(1 - change.p_rise)
    assert deaths.compare(later, "gini").before == deaths.index("gini").statistic


def test_a_shared_seed_does_not_narrow_a_comparison(deaths):
    change = deaths.compare(deaths)
    assert change.p_rise == 0.5
    assert change.sim.std() == pytest.approx(np.sqrt(2) * deaths.sim.std(), rel=0.05)


def test_compare_refuses_a_bootstrap(deaths):
    with pytest.raises(TypeError, match="must be a BayesianDissimilarity"):
        deaths.compare(BootstrapDissimilarity([3, 1], [5, 9], seed=0))
