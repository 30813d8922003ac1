from . import FEW, Case

CASES = [
    Case("RipleyK", "points", FEW),
    Case("MarkedK", "y points", FEW),
    Case("MarkedK", "y points", {"null": "cox", "permutations": 19}, tag="-cox"),
    Case("MarkedK", "y points", {"null": "field", **FEW}, tag="-field"),
    Case("PairCorrelation", "points", {"intensity": "kernel", "permutations": 19}),
    Case("MarkCorrelation", "y points", FEW),
    Case("CrossK", "kinds points", {"group": "bar", "other": "shop", **FEW}),
    Case("MarconPuech", "kinds points", {"group": "bar", **FEW}),
    Case("DurantonOverman", "kinds points", {"group": "bar", "other": "shop", **FEW}),
    Case("IntensityMarkedCox", "", {"a": 0.5}),
]
