"""Load and save one code."""

import logging
import re
from typing import Any

import numpy as np

from polarsim import checks
from polarsim.codes.base import Code
from polarsim.codes.matrices import generator_matrix, parity_check_matrix
from polarsim.codes.polar import PolarCode
from polarsim.construction.sequences import pw_sequence
from polarsim.files.contents import read_contents
from polarsim.files.documents import code_document, document_text, read_code
from polarsim.files.listings import is_list
from polarsim.files.matrices import MATRICES, is_alist, matrix_content, read_matrix
from polarsim.files.names import is_named
from polarsim.files.orderliness import disorder
from polarsim.files.sets import Conventions, layers_beside, read_set
from polarsim.files.source import MAX_CODE_BYTES, InputFile, Malformed, opened, quoted
from polarsim.files.values import Contents, Value, number
from polarsim.output import (
    CODE_FORMATS,
    MATRIX_FORMATS,
    PathLike,
    as_path,
    output_format,
    write_output,
)

__all__ = ["code_document", "load_code", "save_code"]

logger = logging.getLogger("polarsim")

_SETS = ("information set", "frozen set")
_ADVICE = "For its indices alone, give it to --info-set"


def load_code(
    path: PathLike,
    length: int | None = None,
    *,
    matrix: str | None = None,
    variable: str | None = None,
) -> Code:
    """Return the code in a file: our JSON, .mpec, a matrix, or a set with any CRC and taps.

    `length` is the N that the code must have. `matrix` is "generator" or "parity-check", unless
    the file is an alist or names its matrix G or H. `variable` names one of several variables.
    """
    length = None if length is None else checks.integer("length N", length, 2, checks.MAX_LENGTH)
    matrix = None if matrix is None else checks.choice("matrix", matrix, MATRICES)
    with opened(path, MAX_CODE_BYTES) as file:
        code = None if matrix else read_code(file, whole=variable is None)
        if code is None:
            contents = read_contents(file)
            kind = matrix or _kind(file, contents, variable)
            if kind in MATRICES:
                code = read_matrix(file, contents, kind, variable)
            elif length is None or length.bit_count() == 1:
                options = Conventions(kind, length, variable=variable, layers=("crc",))
                code = _from_values(file, contents, options)
            else:
                raise Malformed(f"it holds a set: for N = {length}, give it to --info-set")
        if length not in (None, code.length):
            raise Malformed(f"its code has N = {code.length}, but -N is {length}")
        return code


def _kind(file: InputFile, contents: Contents, variable: str | None) -> str:
    """Return what a file gives its code by. A title may say "frozen" in passing, so it does not."""
    if is_alist(file, contents):
        return "generator" if is_named(file.path.stem, "generator") else "parity-check"
    lists = [v for v in contents.values if is_list(v) and v.name.count(" ") < 3]
    for kind in (*_SETS, *MATRICES):
        for value in lists:
            is_meant = (variable or value.name).startswith(value.name) and is_named(
                value.name, kind
            )
            if is_meant and (kind in _SETS or len(value.runs) > 1):
                return kind
    return _SETS[0]


def _from_values(file: InputFile, contents: Contents, options: Conventions) -> Code:
    """Return the code of a set, with the CRC and the taps beside it. Nothing else may alter it."""
    info, chosen = read_set(file, contents, options)
    layers: dict[str, Value] = {}
    for kind, value in layers_beside(contents, chosen):
        is_size = re.search(r"(?i)len|size|mem|deg|num", value.name)
        is_size = is_size or re.fullmatch(r"crc[\d.]+", kind + "".join(value.texts))
        is_anothers = options.variable and value.parent != chosen.parent
        if kind not in ("crc", "precoder") or kind in layers or is_size or is_anothers:
            cause = f"it sets {quoted(value.name)}, in no form that is read"
            raise Malformed(f"{cause}. {_ADVICE}", value.place)
        layers[kind] = value
    spelt: dict[str, Any] = {kind: "".join(value.texts) for kind, value in layers.items()}
    try:
        code = PolarCode(info.size, np.flatnonzero(info), **spelt, name=file.path.stem)
    except ValueError as error:
        raise Malformed(f"{error}. {_ADVICE}") from None
    used = [chosen, *layers.values()]
    for value in contents.values if options.variable is None else []:
        if value not in used:
            _check_harmless(file, value, code)
    contents.report(file, used)
    return code


def _check_harmless(file: InputFile, value: Value, code: PolarCode) -> None:
    """Refuse sizes that the code has not, and JSON's unknown keys. Text may hold anything else."""
    count = len(code.info_set)  # which either name may stand for
    sizes = {"length": [code.length, np.log2(code.length)], "dimension": [code.dimension]}
    for kind in sizes if value.is_setting and value.texts else []:
        if is_named(value.name, kind) and number(value.texts[0]) not in (*sizes[kind], count):
            cause = f"its {quoted(value.name)} does not fit {code.label}"
            raise Malformed(f"{cause}. {_ADVICE}", value.place)
    if not value.texts or is_named(value.name, *sizes, "remark", "crc", "precoder", *_SETS):
        return
    if file.document is not None:
        raise Malformed(f"the key {quoted(value.name)} is unknown, and may matter. {_ADVICE}")
    if is_list(value):
        file.warn(f"left out {value.title}, which may be part of the code")


def code_format(path: PathLike, matrix: str | None) -> tuple[str, str | None]:
    """Check an output before any work. Return its format, and the matrix that it will hold."""
    is_sparse = as_path(path).suffix.lower() == ".alist"
    if matrix is None and not is_sparse:
        return output_format(path, CODE_FORMATS), None
    matrix = checks.choice("matrix", "parity-check" if matrix is None else matrix, MATRICES)
    if is_sparse and is_named(as_path(path).stem, "generator") != (matrix == "generator"):
        raise ValueError(f"cannot write {path}: an alist holds H, unless named as in G.alist")
    return output_format(path, MATRIX_FORMATS), matrix


def save_code(code: Code, path: PathLike, *, matrix: str | None = None) -> None:
    """Write a code by the suffix of `path`: .json, AFF3CT's .pc, or .txt for its information set.

    Of these only JSON holds more than a plain polar code, and the others refuse to drop the rest.
    With `matrix`, "generator" or "parity-check", write that as .txt, .csv, .alist, .mat or .npy.
    """
    if not isinstance(code, Code):
        raise TypeError(f"code must be a code, not {type(code).__name__}")
    kind, matrix = code_format(path, matrix)
    if matrix:
        rows = generator_matrix(code) if matrix == "generator" else parity_check_matrix(code)
        if not rows.size:
            raise ValueError(f"cannot write {path}: {code.label} has no parity checks")
        write_output(path, matrix_content(rows, MATRICES[matrix], kind))
    elif kind == "json":
        text = document_text(code_document(code))
        if len(text) > MAX_CODE_BYTES:
            limit = f"the limit of {MAX_CODE_BYTES >> 20} MiB"
            raise ValueError(f"cannot write {path}: the code's constraints pass {limit}")
        write_output(path, text)
    elif not isinstance(code, PolarCode) or not code.is_plain:
        raise ValueError(
            f"cannot write {path}: the format holds only indices, and would lose part of the code "
            f"({', '.join(code.details())}). Use .json"
        )
    elif kind == "pc":
        write_output(path, _pc_text(code))
        logger.info("%s: the format has no K, so use it with -K %d", path, code.dimension)
    else:
        write_output(path, _set_text(code))


def _pc_text(code: PolarCode) -> str:
    """List the information set first, and each part by polarisation weight."""
    sequence = pw_sequence(code.length)
    sequence = sequence[np.argsort(~np.isin(sequence, code.info_set), kind="stable")]
    return f"{code.length}\nawgn\n*\n{' '.join(map(str, sequence))}\n"


def _set_text(code: PolarCode) -> str:
    """Write bare indices, under a comment only where they would leave N or the base in doubt."""
    line = " ".join(map(str, code.info_set)) + "\n"
    flags = np.isin(np.arange(code.length), code.info_set)
    if code.length > 2 and flags[-1] and not disorder(flags):
        return line
    return f"# Information set, N = {code.length}, a list of indices from 0\n{line}"
