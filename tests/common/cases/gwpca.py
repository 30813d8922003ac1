from . import FEW, Case

CASES = [
    Case("GWPCA", "X points", {"bandwidth": 30, **FEW}, by_unit=True),
    Case("GWPCA", "X points", {"kernel": "bisquare"}, by_unit=True, tag="-search"),
    Case(
        "GWPCA",
        "X points",
        {"bandwidth": 30, "null": "spectral", **FEW},
        True,
        "-spectral",
    ),
    Case("GWPCA", "X points", {"bandwidth": 20, "robust": True}, True, "-robust"),
    Case("GetisFilter", "X w", by_unit=True),
    Case("GriffithFilter", "X w", by_unit=True),
    Case("FilteredPCA", "X w", FEW, by_unit=True),
    Case(
        "FilteredPCA",
        "X w",
        {"method": "griffith", "refilter": True, **FEW},
        True,
        "-griffith",
    ),
]
