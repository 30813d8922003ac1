from . import Case

CHAINS = {"draws": 300, "warmup": 100, "chains": 2}
CASES = [
    Case("BootstrapDissimilarity", "group total", {"draws": 500}),
    Case("BayesianDissimilarity", "group total w", {"classes": [1, 2], **CHAINS}, True),
    Case("DissimilarityTrend", "groups totals w", {**CHAINS, "thin": 1}),
    Case("MultigroupSegregation", "counts", {"draws": 200}),
    Case("MultigroupSegregation", "counts w", {"draws": 200}, tag="-w"),
]
