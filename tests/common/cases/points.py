from . import FEW, Case

CASES = [
    Case("RipleyK", "points", FEW),
    Case("MarkedK", "y points", FEW),
    Case("MarkedK", "y points", {"null": "cox", "permutations": 19}, tag="-cox"),
    Case("IntensityMarkedCox", "", {"a": 0.5}),
]
