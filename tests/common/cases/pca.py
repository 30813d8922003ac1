from . import FEW, Case

CASES = [
    Case("CompositePCA", "X", by_unit=True),
    Case("MazziottaPareto", "X", by_unit=True),
    Case("SpatialPCA", "X w", FEW, by_unit=True),
]
