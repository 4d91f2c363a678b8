"""Find the lists of numbers in text that was typed, printed, or pasted from a program or a paper.

Only decoration that is known to be harmless is removed. Anything else among the numbers is a
fault: an expression is never evaluated, and never read as if its operators were not there.
"""

import csv
import re
from dataclasses import dataclass, field
from itertools import islice

from polarsim.checks import MAX_LENGTH
from polarsim.files.source import COMMENT_MARK, Malformed, numbered_lines, plain, quoted

MAX_ENTRIES = 8 * MAX_LENGTH  # room for a table of several columns
MAX_PROSE = 1000  # characters in a title, label or header
MAX_PROSE_LINES = 10_000

NUMBER = re.compile(r"-?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?|0[xX][0-9a-fA-F]+", re.ASCII)
_TOKEN = re.compile(r"""#?[Nn]/[Aa]\b|#DIV/0!|[^\s,;|&/()\[\]{}"'`]+""")
_COMMENT = re.compile(COMMENT_MARK + r"|^\s*(?:;|!|--|REM )\s*(?=[A-Za-z])")
_BLOCK_COMMENT = re.compile(r"(?s)/\*.*?(?:\*/|\Z)|%\{[ \t]*\n.*?(?:%\}|\Z)|<!--.*?(?:-->|\Z)")
_TYPE = r"(?:u?int|[fF]loat|U?Int)\d{0,2}"
_DECORATION = re.compile(
    "|".join(
        [
            r"^ ?(?:>>>?|In ?\[\d+\]:|Out ?\[\d+\]:|\[\d+\](?= \d)|[-*](?= \S))",  # prompts
            r"^ ?(?:sep=.|```\w*|[-=_*+|: ]+|Columns? \d+(?: (?:through|to|and) \d+)?:?) ?$",
            r"^ ?(?:\d+[x×]\d+ [a-z][\w ]{0,30}|\d+-element .{0,60}|Name: .{0,60}dtype: \w+) ?$",
            r"\b(?:dtype|device) ?[=:] ?[\w.:<'\"]{1,30}|\bshape=\([\d, ]{0,30}\)|\bnumpy=",
            r"<tf\.Tensor:|(?<=\))>|\bnew \w+\[\]|(?<=[\d,] )and(?= \d+\W{0,4}$)",
            rf"\b(?:(?:np|numpy|torch|tf|jnp)\.)?(?:(?:as)?array|[tT]ensor|constant|{_TYPE}|bool_?"
            r"|double|single|logical|list|tuple|set|frozenset|c)(?=[(\[])",
            r"\\begin\{(?:array|tabular)\}\{[^}]{0,200}\}|\\(?:begin|end|label)\{[^}]{0,60}\}",
            r"\\(?:left|right|[bB]igg?[lr]?|hline|(?:top|mid|bottom)rule|q?quad|[lr]brace|nonumber"
            r"|centering|math[a-z]{2,3}|text[a-z]{0,2}|boldsymbol|underline|allowbreak)\b",
            r"\\[\\,;:! ]|\\(?=[{}\[\]()]|$)|\$|(?<=[\d,])~",
            r"(?<=[\]})])\.(?:T\b|tolist\(\)|(?='))|(?<=[\]})$ ])\.$",
        ]
    )
)
_TIME = r"\d\d?:\d\d(?::\d\d)?"
_DATE = re.compile(rf"\b(?:\d{{4}}-\d\d-\d\d|\d\d?[/.]\d\d?[/.]\d{{4}})(?:[T ]{_TIME})?\b")
_ELLIPSIS = re.compile(r"\.\.\.|[…⋯⋮]|\\[lcv]?dots")
_NEXT_STATEMENT = re.compile(r"(?<=[\d\]})])[;,] ?(?=['\"]?[A-Za-z_][\w./]{0,60}['\"]? ?[=:])")
_DECLARATION = re.compile(r"[A-Za-z_][\w:<>, ]{0,80}[> ] ?\w+(?:\[\w*\])? ?(?=\{)")
_RANGE = re.compile(r"(\d{1,6})(?:(?::(-?\d{1,6}))?:|--?|\.\.)(\d{1,6})")
_NO_VALUE = re.compile(r"(?i)[-+]?(?:nan|inf|infinity|na|n/a|null|none)|#.*|\?+")
_TOTAL = re.compile(r"(?i)\W*(?:total|sum|count)\W+\d+\W*$")
_FLAGS = {"true": "1", "false": "0"}


@dataclass
class Listing:
    """Rows of numbers, as they were spelt, under one name or heading."""

    name: str
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)  # of each row; empty for an array

    @property
    def size(self) -> int:
        return sum(map(len, self.rows))


@dataclass
class Findings:
    """The lists in a file, and the words around them."""

    listings: list[Listing] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # comments, titles and labels
    skipped: list[tuple[int, str]] = field(default_factory=list)  # titles that hold digits


def find_listings(text: str) -> Findings:
    """Split text into lists of numbers.

    >>> found = find_listings("N = 8;  % length\\nA = [4 6:8];")
    >>> [(listing.name, listing.rows) for listing in found.listings]
    [('N', [['8']]), ('A', [['4', '6', '7', '8']])]
    """
    _check_count(sum(1 for _ in islice(_TOKEN.finditer(text), MAX_ENTRIES + 1)))
    scanner = _Scanner()
    text = _BLOCK_COMMENT.sub(lambda block: "\n" * block[0].count("\n") or " ", plain(text))
    text = re.sub(r"(?m)^# name: (\w+)$", r"\1 =", text)  # Octave's text format
    lines = []
    for number, line in numbered_lines(text, MAX_ENTRIES):
        if comment := _COMMENT.search(line):
            scanner.found.remarks.append(line[comment.start() :][:MAX_PROSE])
            line = line[: comment.start()]
        lines.append((number, re.sub(r" +", " ", line).strip(" ")))
    for number, line in _without_inner_commas(lines):
        for statement in _NEXT_STATEMENT.split(_DECORATION.sub(" ", line)):
            scanner.take(number, statement.strip(" "))
    if scanner.continued:
        raise Malformed("the list ends in '...', so entries are missing", scanner.continued)
    if scanner.depth > 0 and scanner.current and scanner.current.rows:
        cause = "a bracket is never closed, so the list may be cut short"
        raise Malformed(cause, scanner.current.lines[-1])
    return scanner.found


@dataclass
class _Scanner:
    found: Findings = field(default_factory=Findings)
    current: Listing | None = None  # the list that a line of numbers would join
    heading: str = ""  # the name of the next list
    depth: int = 0  # brackets that are open
    continued: int = 0  # the last line, if it ended in MATLAB's "..."
    entries: int = 0
    prose_lines: int = 0

    def take(self, line: int, statement: str) -> None:
        if not _TOKEN.search(statement):
            self._count_brackets(statement)
            return
        if self.current and _TOTAL.match(statement):
            self.found.skipped.append((line, statement))
            return
        if cells := self._cells(statement):
            self._add_row(line, cells)
            return
        statement = statement.strip()
        label, rest = _split_label(statement)
        rest, continued = re.subn(r"(?<=[\d,;\[{ ])(?:\.\.\.|…)$", "", rest)
        is_time = re.search(r"(?i)time|date", label) and re.fullmatch(_TIME, rest)  # not a range
        tokens = [rest] if is_time else self._tokens(line, rest)
        if not all(map(NUMBER.fullmatch, tokens)):
            self._take_prose(line, statement, rest, tokens)
            return
        if label:
            self._count_prose(line, label)
            self.current, self.heading, self.depth = None, label, 0
        self._count_brackets(rest)
        self.continued = line if continued else 0
        if tokens:
            self._add_row(line, tokens)
            # A setting such as "rate: 1/2" must not run on into the list below it.
            complete = len(tokens) <= 2 or re.search(r"[\]})] ?;?$", rest)
            if label and complete and self.depth <= 0 and not continued:
                self.current = None

    def _cells(self, statement: str) -> list[str] | None:
        """Return the cells of a row that fits the header above it. Some may be words, or empty."""
        names = split_cells(self.current.name if self.current else self.heading)
        if len(names) < 2 or self.depth or len(statement) > MAX_PROSE:
            return None
        cells = split_cells(statement)
        if len(cells) != len(names) or not any(map(NUMBER.fullmatch, cells)):
            return None
        return [_FLAGS.get(cell.lower(), cell) for cell in cells]

    def _tokens(self, line: int, text: str) -> list[str]:
        """Return the words and numbers of a line, with ranges written out."""
        text = _DATE.sub("date", text)
        text = re.sub(r"(?<=\d) ([:-]) (?=\d)", r"\1", text)
        text = re.sub(r"(?<=\d)[:.)] (?=\d)|(?<=\d) ?(?:->|=>?) ?(?=\d)", " ", text)
        tokens: list[str] = []
        for match in _TOKEN.finditer(text):
            tokens += _spelt_out(match[0])
            _check_count(len(tokens), line)
        return tokens

    def _add_row(self, line: int, tokens: list[str]) -> None:
        if self.current is None:
            self.current, self.heading = Listing(self.heading), ""
            self.found.listings.append(self.current)
        self.current.rows.append(tokens)
        self.current.lines.append(line)
        self.entries += len(tokens)
        _check_count(self.entries, line)

    def _take_prose(self, line: int, statement: str, rest: str, tokens: list[str]) -> None:
        """Take a title, a header or a footer; refuse what is more likely a damaged row."""
        if self.current and statement == self.current.name:  # a header on every page
            return
        labelled = rest != statement
        if self.depth or _is_damaged(rest, tokens, labelled) or self._breaks_rows(line, statement):
            raise Malformed(_cause(_words(tokens)), line)
        self._count_prose(line, statement)
        if re.search(r"\d", statement):
            self.found.skipped.append((line, statement))
        self.current, self.heading = None, statement

    def _breaks_rows(self, line: int, statement: str) -> bool:
        """Whether words that follow rows of numbers look like one more of those rows."""
        tokens = _TOKEN.findall(statement[:MAX_PROSE])
        if not self.current or not tokens or re.search("[:=]", statement):
            return False
        width = len(self.current.rows[-1])
        fits = line == self.current.lines[-1] + 1 and len(tokens) <= width
        return bool(
            NUMBER.fullmatch(tokens[0]) or (fits and (width == 1 or re.search(r"\d", statement)))
        )

    def _count_brackets(self, text: str) -> None:
        self.depth += sum(map(text.count, "([{")) - sum(map(text.count, ")]}"))
        self.depth = max(self.depth, 0)

    def _count_prose(self, line: int, text: str) -> None:
        self.prose_lines += 1
        if self.prose_lines > MAX_PROSE_LINES:
            raise Malformed(f"it has more than the limit of {MAX_PROSE_LINES} lines of words", line)
        self.found.remarks.append(text[:MAX_PROSE])


def _words(tokens: list[str]) -> list[str]:
    return [token for token in tokens if not NUMBER.fullmatch(token)]


def _is_damaged(text: str, tokens: list[str], labelled: bool) -> bool:
    """Whether a line with words in it is, by itself, more like data than like a title."""
    words = _words(tokens)
    numbers = len(tokens) - len(words)
    if any(map(_ELLIPSIS.search, words)) and (numbers or all(map(_ELLIPSIS.fullmatch, words))):
        return True
    if not labelled and all(map(_NO_VALUE.fullmatch, words)):
        return True
    if len(tokens) == 1:
        return not labelled and bool(re.match(r"(?!5G)[-+]?\d", tokens[0]))
    leads = bool(NUMBER.fullmatch(tokens[0])) and not text.startswith("(")  # unlike "(32,16) code"
    mistyped = any(re.search(r"(?!5G)\d", word) for word in words)
    return numbers >= max(4, len(words)) or (leads and (mistyped or numbers > len(words)))


def split_cells(line: str) -> list[str]:
    """Return the cells of one line of a table.

    >>> split_cells('7,"a, b",'), split_cells("| rank | index |")
    (['7', 'a, b', ''], ['rank', 'index'])
    """
    line = line[:MAX_PROSE].strip("| ")
    delimiter = next((mark for mark in "\t;|&" if mark in line), ",")
    return [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter))]


def _check_count(entries: int, line: int | None = None) -> None:
    if entries > MAX_ENTRIES:
        raise Malformed(f"it has more than the limit of {MAX_ENTRIES} entries", line)


def _split_label(statement: str) -> tuple[str, str]:
    """Return the name that a line gives its numbers, if any, and the rest of the line."""
    start = statement[:MAX_PROSE]
    named = re.match(r".*(?:=|(?<![\d:]):(?!:)|:(?= )|<-|\\triangleq)", start)
    named = named or _DECLARATION.match(start)
    # The first cell of a row may name it too: "info,7,11,13,14".
    named = named or re.match(r"[^\d(\[]*[^\W\d]\W*?[\s,;&|](?=(?:\W*\b\d+\b){4})", start)
    if named and re.search(r"[^\W\d]", named[0]):
        label = named[0].strip(" \t=:,;&|<-\"'")
        numbers = sum(map(str.isdecimal, _TOKEN.findall(_DATE.sub("", label))))
        if numbers < 6 and not _NO_VALUE.fullmatch(label):
            return label, statement[named.end() :].strip()
    return "", statement


def _spelt_out(token: str) -> list[str]:
    """Return the numbers that one token stands for, or the token itself."""
    if token.isdecimal():
        return [token]
    if flag := _FLAGS.get(token.lower().removeprefix("np.").removesuffix("_")):
        return [flag]
    if typed := re.fullmatch(r"(\d+)[uUL]{1,3}|0b([01]+)", token):
        return [typed[1] or typed[2]]
    if span := _RANGE.fullmatch(token):
        first, step, last = int(span[1]), int(span[2] or 1), int(span[3])
        if step and max(first, last) <= MAX_LENGTH and (last - first) * step > 0:
            return [str(value) for value in range(first, last + (1 if step > 0 else -1), step)]
    elif re.fullmatch(r"\d+([-:])\d+(?:\1\d+){2,}", token):
        return re.split("[-:]", token)
    return [token]


def _without_inner_commas(lines: list[tuple[int, str]]) -> list[tuple[int, str]]:
    """Undo decimal commas (7,00) or grouped thousands (1,023), where no comma can separate."""
    cell = re.compile(r"\d[^\s;\"\]]*")
    data = "\n".join(line for _, line in lines if not re.search(r"[^\W\deE]", line))
    cells = cell.findall(data)
    with_commas = [text for text in cells if "," in text]
    spellings = {r"(\d+),(0+|\d+[eE][-+]\d+)": r"\1.\2", r"([1-9]\d?),(\d{3})": r"\1\2"}
    for pattern, mended in spellings.items():
        if len(cells) > 2 and with_commas and all(re.fullmatch(pattern, c) for c in with_commas):
            return [(number, re.sub(rf"\b{pattern}\b", mended, line)) for number, line in lines]
    return lines


def _cause(words: list[str]) -> str:
    if any(map(_ELLIPSIS.search, words)):
        return "'...' stands for entries that were left out; save the whole list"
    if re.match(r"[-+*^~]|[\d:]*[+*^]", words[0]) or words[0] in ("range", "setdiff", "flip"):
        return f"{quoted(words[0])} is not a number, and expressions are never evaluated"
    return f"{quoted(words[0])} is not a number"
