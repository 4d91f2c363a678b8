"""Add curves together without counting a frame twice."""

from collections.abc import Hashable, Iterable
from dataclasses import replace

from polarsim.results.curve import Curve, Point


def identity(curve: Curve) -> Hashable:
    """Return all that must be equal for two curves' counts to add."""
    return curve.experiment, curve.redesigned, curve.estimator


def combine(curves: Iterable[Curve]) -> list[Curve]:
    """Return one curve for each experiment and estimator, under the first label that it has."""
    combined: list[Curve] = []
    places: dict[Hashable, list[int]] = {}
    for curve in curves:
        alike = places.setdefault(identity(curve), [])
        place = next((place for place in alike if _share_codes(combined[place], curve)), None)
        if place is None:
            alike.append(len(combined))
            combined.append(curve)
        else:
            combined[place] = _joined(combined[place], curve)
    return combined


def _share_codes(first: Curve, second: Curve) -> bool:
    """Tell apart redesigned curves that agree at the reference Eb/N0, but not at every point."""
    codes = {point.value: point.code for point in first.points}
    return all(codes.get(point.value, point.code) == point.code for point in second.points)


def _joined(first: Curve, second: Curve) -> Curve:
    points = {point.value: point for point in first.points}
    for point in second.points:
        old = points.get(point.value, point)
        runs = dict(old.runs)
        for seed, tally in point.runs.items():
            try:
                runs[seed] = runs.get(seed, tally).longer(tally)
            except ValueError as conflict:
                where = f"{first.label} at {point.value:g} with seed {seed}"
                raise ValueError(f"two runs of {where} contradict each other: {conflict}") from None
        points[point.value] = Point(point.value, old.code, runs, old.min_weight or point.min_weight)
    return replace(
        first,
        points=tuple(points[value] for value in sorted(points)),
        seeds=tuple(sorted({*first.seeds, *second.seeds})),
        target_bler=first.target_bler or second.target_bler,
    )
