"""Random codes and curves, in every form and spelling, are read back rightly or refused.

Set POLARSIM_FILE_CASES for a longer run.
"""

import io
import json
import os
import random
import warnings

import numpy as np
import pytest
from scipy.io import savemat
from scipy.sparse import csc_array

import polarsim as ps
from polarsim.files.curves import read_curves

CASES = int(os.environ.get("POLARSIM_FILE_CASES", 100))

TITLES = ["", "", "# made in 2024\n", "Größe, 5G\n\n", "% run 3\n// of 4\n", "Date: 2024-05-06\n"]
AROUND = ["{}", "[{}]", "x = [{}];", "x = np.array([{}])", "static const int x[] = {{{}}};"]
SEPARATORS = [" ", ",", ", ", ";", "\t", " & "]


def binary(save, *arguments, **options):
    save(stream := io.BytesIO(), *arguments, **options)
    return stream.getvalue()


def encoded(draw, text):
    text = (draw.choice(TITLES) + text + "\n").replace("\n", draw.choice(["\n", "\r\n", "\r"]))
    return text.encode(draw.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


def as_list(draw, values, forms=("{}", "{:4}", "{:.1f}", "{:.6e}", '"{}"')):
    """Return one list as a file: an array, or text that may be wrapped."""
    form, separator = draw.choice(forms), draw.choice(SEPARATORS)
    if draw.random() < 0.25 and "{}" in forms:
        return as_array(draw, np.array(values).reshape(draw.choice([(-1,), (-1, 1), (1, -1)])))
    width = draw.choice([1, 4, 8, 10, 16, 10**6, 10**6])
    lines = (values[start : start + width] for start in range(0, len(values), width))
    end = draw.choice(["\n", " ...\n", separator.strip() + "\n"])
    text = end.join(separator.join(map(form.format, line)) for line in lines)
    return encoded(draw, draw.choice(AROUND).format(text))


def as_array(draw, array):
    return draw.choice(
        [
            lambda: binary(np.save, array),
            lambda: binary(np.savez_compressed, x=array, seed=3),
            lambda: binary(savemat, {"x": array, "title": "a"}, do_compression=draw.random() < 0.5),
            lambda: binary(savemat, {"s": {"x": array, "snr": 2.5}}),
            lambda: json.dumps({"snr": 2.5, "x": array.tolist()}).encode(),
            lambda: str({"x": array.tolist(), "note": "a"}).encode(),
        ]
    )()


def as_matrix(draw, matrix):
    separator = draw.choice([*SEPARATORS, ""])
    rows = [separator.join(map(str, row)) for row in matrix]
    return draw.choice(
        [
            lambda: as_array(draw, matrix),
            lambda: binary(savemat, {"x": csc_array(matrix.astype(draw.choice([float, bool])))}),
            lambda: encoded(draw, "\n".join(rows)),
            lambda: encoded(draw, np.array2string(matrix, threshold=10**6)),
            lambda: encoded(draw, f"x = {matrix.tolist()}".replace("[", "{").replace("]", "}")),
            lambda: encoded(draw, f"x = [{'; '.join(' '.join(map(str, r)) for r in matrix)}];"),
        ]
    )()


def random_order(draw, length):
    """Return the indices by polarisation weight, with a random base, best first."""
    base = draw.uniform(1.1, 1.4)
    weights = [sum(base**bit for bit in range(8) if index >> bit & 1) for index in range(length)]
    return np.argsort(weights)[::-1], np.array(weights)


def a_set(draw, path):
    length = draw.choice([16, 32, 64, 128])
    order, count = random_order(draw, length)[0], draw.randint(2, length - 2)
    read, part = draw.choice(
        [(ps.read_info_set, order[:count]), (ps.read_frozen_set, order[count:])]
    )
    flags, options = np.isin(np.arange(length), part) * 1, {}
    form = draw.choice(["list", "list", "mask", "digits", "packed", "table"])
    if form == "packed":
        width, step = draw.choice([8, 16, length]), draw.choice([1, -1])
        words = [int("".join(map(str, word[::step])), 2) for word in flags.reshape(-1, width)]
        content = as_list(draw, words, ["{:d}", "{:#x}", f"{{:0{width // 4}X}}"])
        options = {"length": length}  # with no N, a few words are as good a list of indices
        options["layout"] = draw.choice([None, "msb-first" if step > 0 else "lsb-first"])
    elif form == "table":
        rows = [("note", "index", "Z"), *(("a & b", n, 1 / (n + 2)) for n in sorted(part))]
        separator = draw.choice(",;\t")
        content = encoded(draw, "\n".join(separator.join(map(str, row)) for row in rows))
    elif form == "digits":
        content = encoded(draw, draw.choice(["", "mask ", "m: "]) + "".join(map(str, flags)))
    else:
        values = (
            flags if form == "mask" else draw.choice([np.sort(part), part]) + draw.randint(0, 1)
        )
        content = as_list(draw, values.tolist())
    path.write_bytes(content)
    options = {"length": draw.choice([None, length])} | options
    return lambda: read(path, **options), (length, tuple(sorted(order[:count])))


def several_masks(draw, path):
    length = draw.choice([16, 32, 64])
    order = random_order(draw, length)[0]
    counts = draw.sample(range(1, length), draw.choice([2, 3, 4, 8]))
    masks = np.array([np.isin(np.arange(length), order[:count]) for count in counts]) * 1
    path.write_bytes(as_matrix(draw, masks))
    row = draw.randint(0, len(counts))  # 0 for none, which can only be refused
    expected = (length, tuple(sorted(order[: counts[row - 1]]))) if row else None
    return lambda: ps.read_info_set(path, variable=f"row {row}" if row else None), expected


def a_sequence(draw, path):
    order, weights = random_order(draw, draw.choice([16, 32, 128]))
    if draw.random() < 0.4:
        values = draw.choice([weights + 0.01, np.exp(-weights), np.log(weights + 0.5)])
        path.write_bytes(as_list(draw, values.tolist(), ["{}", "{:.12e}"]))
    else:
        path.write_bytes(
            as_list(draw, (order[:: draw.choice([1, -1])] + draw.randint(0, 1)).tolist())
        )
    return lambda: ps.read_sequence(path).tolist(), order.tolist()


def a_matrix(draw, path):
    length, kind = draw.choice([7, 8, 16, 24, 32, 40]), draw.choice(["generator", "parity-check"])
    rows = draw.choice([2, 3, 4])
    matrix = np.c_[
        np.eye(rows, dtype=int),
        np.reshape(draw.choices([0, 1], k=rows * (length - rows)), (rows, -1)),
    ]
    path.write_bytes(as_matrix(draw, matrix))
    told = draw.choice([kind, kind, None])  # without it, no reading is right
    code = ps.linear_code(**{kind.replace("-", "_"): matrix})
    return lambda: ps.load_code(path, matrix=told), code if told else None


def a_whole_code(draw, path):
    order = random_order(draw, 32)[0]
    code = ps.PolarCode(32, order[:20], draw.choice([None, "crc6"]), draw.choice([None, "1011"]))
    name, part = draw.choice([("info_set", order[:20]), ("A", order[:20]), ("frozen", order[20:])])
    keys = {"N": 32, name: sorted(part.tolist())}
    if code.crc:
        keys[draw.choice(["crc", "CRC_poly"])] = draw.choice(["crc6", "0x61", "x^6+x^5+1"])
    if code.precoder:
        keys[draw.choice(["taps", "pac_generator", "conv", "g"])] = draw.choice(
            ["1011", [1, 0, 1, 1]]
        )
    lines = "\n".join(f"{key} = {value!r};" for key, value in keys.items())
    path.write_bytes(
        draw.choice([json.dumps(keys).encode(), binary(savemat, keys), encoded(draw, lines)])
    )
    return lambda: ps.load_code(path), code


def some_curves(draw, path):
    start = draw.randint(-8, 8) / 4
    points = [start + step / 2 for step in range(draw.randint(2, 6))]
    curves = [
        sorted((float(f"{10 ** -draw.uniform(0.1, 7):.3e}") for _ in points), reverse=True)
        for _ in range(draw.randint(1, 3))
    ]
    x, y = draw.choice(["Eb/N0", "EbN0_dB", "Eb/N0 (dB)"]), draw.choice(["BLER", "FER"])
    separator, mark = draw.choice([(",", "."), (";", ","), ("\t", ","), ("  ", "."), (" | ", ".")])
    form = draw.choice(["{}", "{:.3e}", "{:.12f}"])

    def text(*rows):
        spelt = (
            [c if isinstance(c, str) else form.format(c).replace(".", mark) for c in r]
            for r in rows
        )
        return "\n".join(map(separator.join, spelt))

    names = [f"{y} {name}" for name in ("SC", "SCL", "PAC")[: len(curves)]]
    pairs = [list(zip(points, rates, strict=True)) for rates in curves]
    long = [
        (f"case {n}", at, rate / 9, rate) for n, curve in enumerate(pairs) for at, rate in curve
    ]
    variables = {"EbN0": points, "BER": [rate / 9 for rate in curves[0]]}
    variables |= {name.replace(" ", "_"): rates for name, rates in zip(names, curves, strict=True)}
    plots = (f"\\addplot coordinates {{{' '.join(map(str, curve))}}};" for curve in pairs)
    content = draw.choice(
        [
            text([x, *names], *zip(points, *curves, strict=True)),
            text(
                [x, *points], *([name, *rates] for name, rates in zip(names, curves, strict=True))
            ),
            text([draw.choice(["label", "case", "which"]), x, "BER", y], *long),
            "\n\n".join(draw.choice(["", "# next\n"]) + text(*curve) for curve in pairs),
            "\n\n".join(text([x, y], *curve) for curve in pairs),
            "\n".join(f"{name} = {values};" for name, values in variables.items()),
            "\n".join(plots),
            json.dumps(variables).encode(),
            binary(savemat, variables),
            binary(savemat, {"EbN0": points, y: np.array(curves).T}),
            binary(np.savez, **variables),
        ]
    )
    path.write_bytes(encoded(draw, content) if isinstance(content, str) else content)
    return (
        lambda: [(curve.ebn0.tolist(), curve.bler.tolist()) for curve in read_curves(path)],
        [(points, rates) for rates in curves],
    )


@pytest.mark.parametrize(
    ("write", "least_read"),
    [
        (a_set, 0.6),
        (several_masks, 0.6),
        (a_sequence, 0.7),
        (a_matrix, 0.5),
        (a_whole_code, 0.7),
        (some_curves, 0.9),
    ],
)
def test_a_file_is_read_rightly_or_refused(tmp_path, write, least_read):
    path, read_rightly = tmp_path / "file", 0
    for seed in range(CASES):
        read, expected = write(random.Random(seed), path)
        try:
            with warnings.catch_warnings(action="ignore"):
                found = read()
        except ValueError as error:
            assert str(error).startswith(str(path))
            continue
        assert found == expected, (seed, path.read_bytes()[:300])
        read_rightly += 1
    assert read_rightly >= least_read * CASES  # to refuse them all would be no feat
