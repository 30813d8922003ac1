"""Which test finds which concentration: python -m benchmarks.points.power."""

import warnings

import numpy as np

from spatial_indices import IntensityMarkedCox, MarkedK, RipleyK

WINDOW = (0, 0, 10, 10)
PATTERNS = 50


def many_small(rng):
    """A third of the firms are half the usual size, and crowd together."""
    xy, marks = rng.uniform(0, 10, (150, 2)), rng.lognormal(sigma=0.3, size=150)
    xy[:50], marks[:50] = rng.normal(5, 0.5, (50, 2)), marks[:50] / 2
    return marks, xy


def few_large(rng):
    """The firms lie at random, and the six in the middle are 15 times as large."""
    xy, marks = rng.uniform(0, 10, (150, 2)), rng.lognormal(sigma=0.3, size=150)
    marks[np.argsort(np.hypot(*(xy - 5).T))[:6]] *= 15
    return marks, xy


def large_where_crowded(rng):
    model = IntensityMarkedCox(a=1, variance_s=1, scale_s=0.7, nugget=0.1)
    firms = model.simulate(WINDOW, n=150, seed=rng)
    return firms["mark"], firms


CASES = {
    "Many small firms together": many_small,
    "A few large firms together": few_large,
    "The Cox model with $a = 1$": large_where_crowded,
}


def field_power(draw, seed):
    rng, options = np.random.default_rng(seed), {"window": WINDOW, "permutations": 99}
    tests = (
        MarkedK(*draw(rng), null="field", seed=number, **options)
        for number in range(2 * PATTERNS)
    )
    return np.mean([k.p_sim <= 0.05 for k in tests])


def main():
    warnings.simplefilter("ignore", UserWarning)
    print("| Pattern | `RipleyK` | `csr` | `labels` | `cox` | `field` |")
    print("|---|--:|--:|--:|--:|--:|")
    for seed, (name, draw) in enumerate(CASES.items()):
        rng, found = np.random.default_rng(seed), []
        options = {"window": WINDOW, "permutations": 99, "seed": rng}
        options |= {"n_jobs": 1, "progress": False}
        for _ in range(PATTERNS):
            marks, xy = draw(rng)
            tests = [RipleyK(xy, **options)] + [
                MarkedK(marks, xy, null=null, **options)
                for null in ("csr", "labels", "cox")
            ]
            found.append([k.p_sim <= 0.05 for k in tests])
        rates = " | ".join(f"{rate:.0%}" for rate in np.mean(found, axis=0))
        print(f"| {name} | {rates} | {field_power(draw, seed):.0%} |", flush=True)


if __name__ == "__main__":
    main()
