from . import FEW, Case

CASES = [
    Case("CompositePCA", "X", by_unit=True),
    Case("MazziottaPareto", "X", by_unit=True),
    Case("MultilevelPCA", "X regions", FEW | {"null": "permutation"}, by_unit=True),
    Case("SpatialPCA", "X w", FEW, by_unit=True),
]
