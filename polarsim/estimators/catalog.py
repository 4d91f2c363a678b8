"""The estimators by name."""

ESTIMATORS = {
    "count": "counting.estimator:Counting",
    "rare": "rare.estimator:RareErrors",
}
