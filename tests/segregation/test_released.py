"""A published seed gives the draws that it gave in the first release."""

import pytest

from spatial_indices import BootstrapDissimilarity

# The first, last and mean draw, the estimate, and the ends of the interval.
RELEASED = {
    "global": [
        0.131860530, 0.174879254, 0.156732404, 0.156826175, 0.120757538, 0.192119187
    ],
    "classes": [
        0.694588839, 0.694817385, 0.693643567, 0.693766896, 0.682126550, 0.705343152
    ],
    "bootstrap": [
        0.167577395, 0.221890442, 0.203741437, 0.202463762, 0.161290636, 0.247557590
    ],
    "gini": [
        0.180919779, 0.253913124, 0.220083462, 0.220355828, 0.172277408, 0.267644396
    ],
    "change": [
        0.563358077, 0.519709584, 0.536946108, 0.536750632, 0.500731284, 0.574979813
    ],
}  # fmt: skip


@pytest.mark.parametrize("name", RELEASED)
def test_draws_and_intervals(name, nc, deaths, divided):
    result = {
        "global": lambda: deaths,
        "classes": lambda: divided[2],
        "bootstrap": lambda: BootstrapDissimilarity(nc["SID74"], nc["BIR74"], seed=0),
        "gini": lambda: deaths.index("gini"),
        "change": lambda: deaths.compare(divided[2]),
    }[name]()
    sim = result.sim
    found = [sim[0], sim[-1], sim.mean(), result.statistic, *result.interval]
    assert found == pytest.approx(RELEASED[name], abs=1e-8)


def test_parameters_and_predictive_scores(deaths, divided):
    lmpl = [-625.26237952, -501.28192412, -510.3920926, -502.22017245, -508.81581111]
    assert divided[2].lmpl.tolist() == pytest.approx(lmpl, abs=1e-6)
    assert deaths.trace["tau2"].mean() == pytest.approx(0.446176172, abs=1e-8)
    assert deaths.trace["rho"].mean() == pytest.approx(0.724484530, abs=1e-8)
    assert deaths.proportions.sum() == pytest.approx(0.202491909, abs=1e-8)
