"""Load and save one code."""

import logging

import numpy as np

from polarsim import checks
from polarsim.codes.base import Code
from polarsim.codes.polar import PolarCode
from polarsim.construction.sequences import pw_sequence
from polarsim.files.documents import code_document, document_text, read_code
from polarsim.files.orderliness import disorder
from polarsim.files.sets import Conventions, read_set
from polarsim.files.source import MAX_CODE_BYTES, Malformed, opened
from polarsim.output import CODE_FORMATS, PathLike, output_format, write_output

__all__ = ["code_document", "load_code", "save_code"]

logger = logging.getLogger("polarsim")


def load_code(path: PathLike, length: int | None = None) -> Code:
    """Return the code in a JSON or .mpec file. Any other file is read as an information set.

    `length` is the N that the code must have.
    """
    if length is not None:
        length = checks.integer("length N", length, 2, checks.MAX_LENGTH)
    with opened(path, MAX_CODE_BYTES) as file:
        code = read_code(file, whole=True)
        if code is None:
            size, info_set = read_set(file, "information set", Conventions(length))
            return PolarCode(size, info_set, name=file.path.stem)
        if length not in (None, code.length):
            raise Malformed(f"its code has N = {code.length}, but -N is {length}")
        return code


def save_code(code: Code, path: PathLike) -> None:
    """Write a code by the suffix of `path`: .json, AFF3CT's .pc, or .txt for its information set.

    Only JSON holds more than a plain polar code, and the others refuse to drop the rest.
    """
    if not isinstance(code, Code):
        raise TypeError(f"code must be a code, not {type(code).__name__}")
    kind = output_format(path, CODE_FORMATS)
    if kind == "json":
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
