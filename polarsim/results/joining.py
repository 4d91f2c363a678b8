"""Add curves together without counting a frame twice."""

from collections.abc import Hashable, Iterable
from dataclasses import replace

from polarsim.results.counts import Counts
from polarsim.results.curve import Curve, Point


def identity(curve: Curve) -> Hashable:
    """Return all that must be equal for two curves' counts to add."""
    decoder = curve.list_size, curve.metric
    return curve.code, curve.redesigned, decoder, curve.channel, curve.noise_generator


def combine(curves: Iterable[Curve]) -> list[Curve]:
    """Return one curve for each code, decoder and channel, under the first label that it has."""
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
        for seed, counts in point.runs.items():
            where = f"{first.label} at {point.value:g} with seed {seed}"
            runs[seed] = _longer(runs.get(seed, counts), counts, where)
        points[point.value] = Point(point.value, old.code, runs, old.min_weight or point.min_weight)
    return replace(
        first,
        points=tuple(points[value] for value in sorted(points)),
        seeds=tuple(sorted({*first.seeds, *second.seeds})),
        target_bler=first.target_bler or second.target_bler,
    )


def _longer(first: Counts, second: Counts, where: str) -> Counts:
    """Both runs start at frame 0 of one seed, so the longer holds all of the shorter."""
    short, long = (second, first) if first.frames >= second.frames else (first, second)
    if not 0 <= long.errors - short.errors <= long.frames - short.frames:
        raise ValueError(
            f"two runs of {where} contradict each other: {short.errors} errors in the first "
            f"{short.frames} frames, and {long.errors} in the first {long.frames}"
        )
    return long
