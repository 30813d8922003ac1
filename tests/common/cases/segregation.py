from . import Case

CHAINS = {"draws": 300, "warmup": 100, "chains": 2}
CASES = [
    Case("BootstrapDissimilarity", "group total", {"draws": 500}),
    Case("BayesianDissimilarity", "group total w", {"classes": [1, 2], **CHAINS}, True),
]
