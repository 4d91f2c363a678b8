"""CRC polynomials and precoder taps, in each spelling that users may give."""

import numbers
import re
import warnings
from collections.abc import Iterable, Mapping, Set

import numpy as np

from polarsim import checks

MAX_CRC_DEGREE = 32
MAX_TAPS = 256

# 3GPP TS 38.212, clause 5.1.
NAMED_CRCS = {
    "crc6": 0x61,
    "crc11": 0xE21,
    "crc16": 0x11021,
    "crc24a": 0x1864CFB,
    "crc24b": 0x1800063,
    "crc24c": 0x1B2B117,
}
# With LTE's CRC8 (TS 36.212) and Ethernet's CRC32. Others share these names, so labels give hex.
CRC_NAMES = NAMED_CRCS | {"crc8": 0x19B, "crc32": 0x104C11DB7}
_WELL_KNOWN = (
    *CRC_NAMES.values(),
    *(0x89, 0x107, 0x11D, 0x12F, 0x131, 0x139, 0x149, 0x633, 0x180F, 0xC599),
    *(0x13D65, 0x18005, 0x11EDC6F41),
)
_PAC_OCTAL = 133  # as papers print the usual precoder, often with no word of its base
_CRC_FORMS = f"one of {', '.join(CRC_NAMES)}, a number such as 0x61, or a sum such as x^6+x^5+1"
_TAP_FORMS = (
    "taps with c0 first, such as '1011011', that string in octal, such as 0o133, or a sum such as "
    "1+D^2+D^3"
)

CrcLike = int | str | None
PrecoderLike = int | str | Iterable[int] | None


class Polynomial(int):
    """A checked CRC polynomial: bit j is the coefficient of x^j.

    >>> Polynomial(0x61).degree, str(Polynomial(0x61))
    (6, 'x^6+x^5+1')
    """

    @property
    def degree(self) -> int:
        return self.bit_length() - 1

    @property
    def label(self) -> str:
        """A short name for legends."""
        names = {value: name.upper() for name, value in NAMED_CRCS.items()}
        return names.get(self, f"CRC {self:#x}")

    def __repr__(self) -> str:
        return hex(self)

    def __str__(self) -> str:
        powers = [power for power in range(self.degree, -1, -1) if self >> power & 1]
        return "+".join({0: "1", 1: "x"}.get(power, f"x^{power}") for power in powers)


def parse_crc(crc: CrcLike, *, warn: bool = True) -> Polynomial | None:
    """Return the polynomial that `crc` spells, or None for no CRC.

    A caller that checks the degree by other means turns off `warn`, the doubt about a leading term.

    >>> parse_crc("crc6"), parse_crc(0x61), parse_crc("x^6+x^5+1")
    (0x61, 0x61, 0x61)
    """
    if crc is None or isinstance(crc, Polynomial):
        return crc
    if isinstance(crc, str):
        text = "".join(crc.lower().split())
        if text == "none":
            return None
        if named := CRC_NAMES.get(re.sub("[-_]", "", text)):
            return Polynomial(named)
        if re.fullmatch("[01]{2,}|6|8|16|24|32", text):
            raise ValueError(
                f"crc {checks.shown(crc)} could be a length, or a polynomial in some base: "
                f"give {_CRC_FORMS}"
            )
        try:
            number = int(text, 0)
        except ValueError:
            return _checked(_sum_of_powers("crc", text, _CRC_FORMS), crc)
    elif isinstance(crc, numbers.Integral) and not isinstance(crc, bool):
        number = int(crc)
    else:
        raise TypeError(f"crc must be {_CRC_FORMS}, not {checks.shown(crc)}")
    polynomial = _checked(number, crc)
    if warn:
        _warn_of_missing_lead(polynomial)
    return polynomial


def _sum_of_powers(name: str, text: str, forms: str) -> int:
    total = 0
    for term in "".join(text.lower().split()).replace("**", "^").split("+"):
        match = re.fullmatch(r"1|[xd](?:\^\{?(\d{1,3})\}?)?", term)
        if not match:
            raise ValueError(f"{name} must be {forms}, not {checks.shown(text)}")
        power = 0 if term == "1" else int(match[1] or 1)
        if total >> power & 1:
            raise ValueError(f"{name} {text!r} holds the term {term} twice")
        total |= 1 << power
    return total


def _checked(number: int, given: object) -> Polynomial:
    typed = checks.shown(given)
    if not 2 <= number < 2 << MAX_CRC_DEGREE:
        raise ValueError(f"crc must have a degree from 1 to {MAX_CRC_DEGREE}, unlike {typed}")
    if not number & 1:
        raise ValueError(f"crc must have the constant term 1, unlike {typed}: give {_CRC_FORMS}")
    return Polynomial(number)


def _warn_of_missing_lead(polynomial: Polynomial) -> None:
    """Query a well-known CRC without its leading term, and any that just fills whole bytes."""
    meant = [known for known in _WELL_KNOWN if polynomial == known ^ 1 << known.bit_length() - 1]
    if not meant and polynomial.bit_length() % 8 == 0 and polynomial not in _WELL_KNOWN:
        meant = [polynomial | 1 << polynomial.bit_length()]
    for longer in map(Polynomial, meant):
        warnings.warn(
            f"crc {polynomial:#x} is taken as {polynomial}, of degree {polynomial.degree}. "
            f"For the CRC of degree {longer.degree} that tables list as {polynomial:#x}, give its "
            f"leading term too: {longer:#x}. A sum of powers leaves no doubt",
            stacklevel=4,
        )


def parse_precoder(precoder: PrecoderLike) -> str | None:
    """Return the taps that `precoder` spells, c0 first, or None where they change nothing.

    >>> parse_precoder("1011011"), parse_precoder(0o133), parse_precoder([1, 0, 1, 0])
    ('1011011', '1011011', '101')
    >>> parse_precoder("1+D^2+D^3")
    '1011'
    """
    if precoder is None or (isinstance(precoder, str) and precoder.lower() == "none"):
        return None
    if isinstance(precoder, np.ndarray):
        precoder = (precoder.astype(int) if precoder.dtype == np.bool_ else precoder).tolist()
    if isinstance(precoder, str) and "+" in precoder:
        taps = f"{_sum_of_powers('precoder', precoder, _TAP_FORMS):b}"[::-1]
    elif isinstance(precoder, str):
        octal = re.fullmatch(r"0[oO]([0-7]+)", precoder.strip())
        taps = f"{int(octal[1], 8):b}" if octal else re.sub(r"[\s,\[\]]", "", precoder)
    elif isinstance(precoder, numbers.Integral) and not isinstance(precoder, bool):
        taps = _taps_of_number(int(precoder))
    elif isinstance(precoder, Iterable) and not isinstance(precoder, Set | Mapping):
        taps = "".join(str(checks.integer("each precoder tap", tap, 0, 1)) for tap in precoder)
    else:
        raise TypeError(f"precoder must be {_TAP_FORMS}, not {checks.shown(precoder)}")
    if not re.fullmatch("1[01]*", taps):
        raise ValueError(
            f"precoder must be {_TAP_FORMS}, and c0 must be 1; not {checks.shown(precoder)}"
        )
    taps = taps.rstrip("0")
    if len(taps) > MAX_TAPS:
        raise ValueError(f"precoder may have at most {MAX_TAPS} taps, not {len(taps)}")
    return taps if len(taps) > 1 else None


def _taps_of_number(number: int) -> str:
    """Python has dropped the base that `number` was typed in, so query the likely slips."""
    taps = f"{number:b}"
    if len(taps) <= MAX_TAPS and re.fullmatch("[01]{4,}", str(number)):
        raise ValueError(f"precoder {number} is ambiguous: give taps as text, '{number}'")
    if number == _PAC_OCTAL:
        message = f"precoder {number} is taken as the taps {taps}. For octal, give 0o{number}"
        warnings.warn(message, stacklevel=4)
    return taps


def crc_remainders(polynomial: Polynomial, count: int) -> list[int]:
    """Return what each of `count` message bits adds to the CRC. The top bit is sent first.

    >>> [f"{remainder:03b}" for remainder in crc_remainders(Polynomial(0b1011), 3)]
    ['111', '110', '011']
    """
    remainders = []
    remainder = 1 << (polynomial.degree - 1)
    for _ in range(count):
        remainder <<= 1
        if remainder >> polynomial.degree:
            remainder ^= polynomial
        remainders.append(remainder)
    return remainders[::-1]
