from . import Case

CASES = [
    Case("SoapFilmGAM", "y points outline", by_unit=True),
    Case("SoapFilmGAM", "totals points outline", {"knots": 6}, tag="-wide"),
]
