from . import Case

SHORE = {"boundary_values": 0, "knots": 6}

CASES = [
    Case("SoapFilmGAM", "y points outline", by_unit=True),
    Case("SoapFilmGAM", "y points outline", SHORE, by_unit=True, tag="-shore"),
]
