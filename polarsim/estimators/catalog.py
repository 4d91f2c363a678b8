"""The estimators by name."""

ESTIMATORS = {
    "count": "counting.estimator:Counting",
}
