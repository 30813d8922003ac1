from . import FEW, Case

CASES = [
    Case("DistanceBands", "points"),
    Case("ContiguityBands", "w"),
    Case("SGI", "y points", FEW),
    Case("SGI", "y w", FEW, tag="-w"),
    Case("SGI_Local", "y points", FEW, by_unit=True),
    Case("SGI_Local", "y w", FEW, by_unit=True, tag="-w"),
    Case("GiniDecomposition", "y w", FEW),
    Case("Correlogram", "y w", FEW),
    Case("Correlogram", "y points", {"transformation": "b", **FEW}, tag="-binary"),
]
