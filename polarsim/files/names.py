"""The names that people give to lists, settings and columns."""

import re
from functools import lru_cache

from polarsim.files.source import plain

# What a value holds, if the pattern is found in its name.
NAMES = {
    kind: re.compile(pattern, re.IGNORECASE)
    for kind, pattern in {
        "information set": r"(?<![a-z])(?:info|(?:un|non|not)[-_ ]?frozen)|^\W*[AI]\W*$",
        "frozen set": r"(?<!un)(?<!no[nt])(?<!(?:.un|non|not)[-_ ])frozen|^\W*F\W*$",
        "sequence": r"seq|order|reliab|^\W*Q(?![a-z])",
        "shortened": r"short",
        "punctured": r"punct",
        "generator": r"^(?-i:G)(?![a-z])|gen\w{0,9}.mat|^generator$",
        "parity-check": r"^(?-i:H)(?![a-z])|parity.check(?!s)|^pcm$",
        "crc": r"crc(?!.{0,40}(?:set|ind|mask|pos|seq))",
        "precoder": r"precod|taps|impulse|(?<![a-z])conv(?!en|er)|pac.?(?:gen|poly)",
        "constraints": r"dynamic|parity_checks|poly|gen(?:erator)?$|systematic|(?-i:^[cg]$)",
        "length": r"(?:^|\.)(?:N|(?:code(?:word)?|block)?[_ ]?len(?:gth)?)$",
        "dimension": r"(?:^|\.)(?:K|dimension|info[_ ]?len(?:gth)?)$",
        "remark": r"name|note|comment|title|date|snr|ebn|design|rate$|seed|list.?size|^L$|version",
        "index": r"ind(?:ex|ices)|idx|channel|position|mask|profile",
        "rank": r"^(?:rank\w*|reliability(?:.rank)?)$",
        "bler": r"(?:(?<![a-z])|(?-i:(?<=[a-z])(?=[A-Z])))(?:bler|[fwc]er(?-i:(?![a-z]{2})))"
        r"|(?:block|frame|word)[\W_]?error[\W_]?(?:r|prob)",
        "ber": r"(?<![a-z])(?:sim|avg|mean)?bers?(?![a-z])|(?-i:(?<![A-Z])BER(?![A-Z])|[a-z]Ber\b)"
        r"|bit[\W_]?err",
    }.items()
}

_DB = r"(?:in)?(?:db)?(?:s|vec|range|list|values|points)?(?:db)?"
# What a column of a curve holds, by its name in lower case with only letters and digits.
_ROLES = {
    "ebn0": rf"(?:snr)?eb(?:over|to)?n[0o]{_DB}",
    "esn0": rf"(?:snr)?es(?:over|to)?n[0o]{_DB}",
    "snr": rf"snr{_DB}",
    "probability": r"(?:crossover|erasure)?prob(?:ability)?|p|ep|eps(?:ilon)?",
    "frames": r"(?:n|num|total)?(?:frames|blocks|trials|fra)|(?:frame|block)count",
    "errors": r"(?:n|num)?(?:frame|block)?errors|fe|(?:error|erroneous|failed)(?:frames|blocks)",
    "ci_low": r"(?:ci|bler|fer|blerci)(?:low|lower|lo|min)",
    "ci_high": r"(?:ci|bler|fer|blerci)(?:high|upper|hi|max)",
    "bit_errors": r"biterrors|be",
    "ml_errors": r"mlerrors",
    "label": r"label|legend",
    "group": r"curve|name|source|construction|(?:pre)?coder?|crc|metric|listsize|[lnk]|case"
    r"|algorithm|method|scheme|series|config(?:uration)?|variant|decoderoptions",
    "other": r"(?:bler|fer)?(?:std(?:dev|err)?|var(?:iance)?)|(?:run)?times?|iterations|seeds?"
    r"|index|unnamed0|status|notes?|remarks?|comments?|sigma2?|noise\w*|ser|(?:code)?rate|(?:gain|gap).*|",
}
_ROLES |= {name: name for name in ("mwub", "seconds", "channel", "decoder", "estimator")}
_ROLE = re.compile("|".join(f"(?P<{role}>{pattern})" for role, pattern in _ROLES.items()))
AXIS_ROLES = ("ebn0", "esn0", "snr", "probability")


def is_named(name: str, *kinds: str) -> bool:
    return any(NAMES[kind].search(name[:100_000]) for kind in kinds)


@lru_cache(maxsize=1024)
def role_of(name: str) -> str:
    r"""Return what a column of a curve holds, or nothing if its name does not tell.

    >>> [role_of(name) for name in ("$E_b/N_0$ [dB]", "simBER", "FER SCL", "gain (dB)", "SC")]
    ['ebn0', 'ber', 'bler', 'other', '']
    """
    key = re.sub(r"\\[a-z]+|[\W_]", "", plain(name[:200]).lower().replace("₀", "0"))
    if known := _ROLE.fullmatch(key):
        return known.lastgroup or ""
    if name.startswith("counters."):
        return name
    rate = next((kind for kind in ("ber", "bler") if is_named(name, kind)), "")
    return rate or ("other" if re.search(r"(?i)[(\[](?:db|m?s|mb/s)[)\]]", name) else "")
