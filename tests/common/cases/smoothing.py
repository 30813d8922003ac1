from . import Case

CASES = [
    Case("SoapFilmGAM", "y points outline", by_unit=True),
]
