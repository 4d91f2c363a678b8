"""Find the values in text that was typed, printed, or pasted from a program or a paper.

Only decoration that is known to be harmless is removed. Anything else among the numbers stays
there as a cell, to be refused: an expression is never read as if its operators were not there.
"""

import re
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import islice

from polarsim.files.source import COMMENT, Malformed, plain
from polarsim.files.tables import TOTAL, table_at
from polarsim.files.values import (
    ELLIPSIS,
    MAX_ENTRIES,
    MAX_REMARKS,
    NUMBER,
    Cell,
    Contents,
    Run,
    Value,
    check_limit,
    is_number,
    number,
    with_exponents,
)

MAX_PROSE = 1000  # characters in a title or a label

_MARKS = frozenset("()[]{};")
_TOKEN = re.compile(r"""[()\[\]{};]|[^\s,;|&()\[\]{}"'`]+""")
_COMMENT = re.compile(
    rf"(?!(?<=\d)%(?:\s*$|[,;\t])){COMMENT.pattern}|^\s*(?:;|!|--|REM ) ?(?=[A-Za-z])"
)
_BLOCK_COMMENT = re.compile(r"(?s)/\*.*?(?:\*/|\Z)|%\{[ \t]*\n.*?(?:%\}|\Z)|<!--.*?(?:-->|\Z)")
_TYPE = r"(?:u?int|[fF]loat|U?Int)\d{0,2}"
_DECORATION = re.compile(
    r"^ ?(?:>>>?|In ?\[\d+\]:|Out ?\[\d+\]:|\[\d+\](?= \d)|[-*](?= \S))"  # prompts
    r"|^ ?(?:sep=.|```\w*|[-=_*+|: ]+) ?$"
    r"|^ ?(?:\d+[x×]\d+ [a-zA-Z][\w {}]{0,30}:?|\d+-element .{0,60}|Name: .{0,60}dtype: \w+) ?$"
    r"|\b(?:dtype|device) ?[=:] ?[\w.:<'\"]{1,30}|\bshape=\([\d, ]{0,30}\)|\bnumpy="
    r"|<tf\.Tensor:|(?<=\))>|\bnew \w+(?:\[\])+|(?<=[\d,] )and(?= \d+\W{0,4}$)"
    rf"|\b(?:(?:np|numpy|torch|tf|jnp)\.)?(?:(?:as)?array|[tT]ensor|constant|{_TYPE}|bool_?"
    r"|double|single|logical|list|tuple|set|frozenset|c)(?=[(\[])(?!\[\w*\] ?[=\[{])"
    r"|\\begin\{(?:array|tabular)\}\{[^}]{0,200}\}|\\(?:begin|end|label)\{[^}]{0,60}\}"
    r"|\\(?:left|right|[bB]igg?[lr]?|hline|(?:top|mid|bottom)rule|q?quad|[lr]brace|nonumber"
    r"|centering|math[a-z]{2,3}|text[a-z]{0,2}|boldsymbol|underline|allowbreak)\b"
    r"|\\[,;:! ]|\\(?=[{}\[\]()]|$)|\$|(?<=[\d,])~"
    r"|(?<=[\]})])\.(?:T\b|tolist\(\)|(?='))|(?<=[\]})$ ])\.$"
)
_DATE = re.compile(r"\b(?:\d{4}-\d\d-\d\d|\d\d?[/.]\d\d?[/.]\d{4})(?:[T ]\d\d?(?::\d\d){1,2})?\b")
_NEXT_STATEMENT = re.compile(r"""(?<=[\w\]})'"])[;,] ?(?=\W?[A-Za-z_][\w./]{0,60}\W? ?[=:])""")
_DECLARATION = re.compile(r"[A-Za-z_][\w:<>, ]{0,80}[> ] ?\w+(?:\[\w*\])? ?(?=\{)")
_RANGE = re.compile(r"(-?@)(?:(?::(-?@))?:|--?|\.\.)(@)".replace("@", r"\d{1,6}(?:\.\d{1,6})?"))
_NO_VALUE = re.compile(
    r"(?i)[-+]?(?:nan|inf|infinity|na|n/a|null|none|ca\.|approx\.?|about)|#.*|\?+"
)
_TYPED = re.compile(r"(\d+|0x[\da-fA-F]+)[uUlL]{1,3}(?<!\dl)|0b([01]+)|(\d+\.\d+)f")
_SETTING = re.compile(r"([^\W\d][\w.]*+)[\s,;]++((?>\S*\d)[^\s,;]*+)\W*+")  # in linear time
_HEXADECIMAL = re.compile(r"(?i)(?=[\df])(?:[\da-f]{2}){2,}")


def read_text(text: str) -> Contents:
    """Split text into values.

    >>> found = read_text("N = 8;  % length\\nA = [4 6:8];\\nH = [1 1 0; 0 1 1]")
    >>> [(value.name, [run.texts for run in value.runs]) for value in found.values[1:]]
    [('A', [['4', '6', '7', '8']]), ('H', [['1', '1', '0'], ['0', '1', '1']])]
    """
    check_limit(text.count("\n"), MAX_ENTRIES, "lines")
    code = _BLOCK_COMMENT.sub(lambda block: "\n" * block[0].count("\n") or " ", plain(text))
    code = re.sub(r"(?m)^# name: (\w+)$|^#define (\w+) ", r"\1\2 =", code)  # pasted Octave, and C
    lines, cleaned = text.split("\n"), _without_inner_commas(code).split("\n")
    scanner, at = _Scanner(), 0
    while at < len(lines):
        may_be_header = cleaned[at].strip() and not scanner.brackets
        if may_be_header and (found := table_at(lines, at, scanner.found.remarks)):
            table, at = found
            table.label = scanner.heading
            scanner.found.add(table)
            scanner.close("")
        else:
            scanner.take(cleaned[at], at := at + 1)
        check_limit(len(scanner.found.remarks), MAX_REMARKS, "lines of words")
    scanner.close("")
    return scanner.found


@dataclass
class _Scanner:
    found: Contents = field(default_factory=Contents)
    current: Value | None = None  # the value that a line of numbers would join
    heading: str = ""  # the name of the next value
    gap: list[str] = field(default_factory=list)  # blank lines and comments since the last row
    brackets: list[str] = field(default_factory=list)  # those that are open
    is_continued: bool = False  # whether the last line ended in MATLAB's "..."
    place: str = ""
    row: int = 0
    entries: int = 0

    def take(self, text: str, line: int) -> None:
        if not text:
            self.gap.append("")
            return
        if len(text) > MAX_ENTRIES:  # refuse it before the slower work
            tokens = sum(1 for _ in islice(_TOKEN.finditer(text), 3 * MAX_ENTRIES + 3))
            check_limit(tokens // 3, MAX_ENTRIES, "entries")
        self.place, text = f"line {line}", re.sub(r"(?<=\d) %$", "%", re.sub(" +", " ", text))
        if comment := _COMMENT.search(text):
            self.found.remarks.append(Cell(text[comment.start() :][:MAX_PROSE], self.place))
            text = text[: comment.start()]
        if not (text := text.strip(" ")):
            self.gap.append(self.found.remarks[-1].text if comment else "")
        elif re.fullmatch(r"Columns? \d+(?: (?:through|to|and) \d+)?:?", text):
            self.row = 0  # MATLAB prints a wide matrix in slices
        elif not self.current and re.fullmatch(r"\((?:[2-9]|\d\d+)\d, ?\d+\)", text):
            self._take_words(text, "", text)  # a title, such as (128,64)
        else:
            text = with_exponents(re.sub(r"\\\\ ?(?=\d)", ";", text).replace("\\\\", " "))
            for statement in _NEXT_STATEMENT.split(_DECORATION.sub(" ", text)):
                self._take_statement(statement.strip())

    def close(self, heading: str) -> None:
        if self.current and (self.is_continued or self.brackets):
            cause = "a bracket is never closed, so the list may be cut short"
            cause = "the list ends in '...', so entries are missing" if self.is_continued else cause
            self.current.fault = Malformed(cause, self.current.runs[-1].place)
        self.current, self.heading, self.brackets, self.is_continued = None, heading, [], False

    def _take_statement(self, statement: str) -> None:
        label, body = _split_label(statement)
        body, continued = re.subn(r"(?<=[\d,;\[{ ])(?:\.\.\.|…)$", "", body)
        if shift := re.search(r"(?<=[\])'}]) ?([-+]) ?1(?=[ ;]*$)", body):
            body = body[: shift.start()]
        is_time = re.search(r"(?i)time|date", label) and ":" in body  # and not a range
        tokens = [body] if is_time else self._tokens(body)
        cells = [token for token in tokens if token not in _MARKS]
        is_sound = all(map(NUMBER.fullmatch, cells))
        if not is_sound and not self._is_row(label, body, cells):
            self._take_words(statement, label, body)
            return
        if label:
            self.close(label)
        is_tail = not (label or self.brackets) and re.fullmatch(r"[^(\[{]*\d ?[)\]}]\W*", body)
        self._add(tokens, semicolon_ends_row=bool(re.search(r"\d[ ,]+[-.\d]", body)))
        if is_tail and self.current:
            cause = "a bracket is never opened, so the start of the list may be missing"
            self.current.fault = Malformed(cause, self.place)
        self.is_continued = bool(continued)
        is_nested = len(self.brackets) - self.brackets.count("(") > 1
        if cells and not (continued or is_nested or (self.brackets and body.endswith(","))):
            self.row += 1
        if self.current and not self.brackets and not continued:
            if shift:
                _shift(self.current, int(shift[1] + "1"))
            # A setting such as "rate: 0.5" must not run on into the list below it.
            is_short = is_sound and len(cells) <= 2
            if shift or (label and (is_short or re.search(r"[\]})]['; ]*$", body))):
                self.current.is_setting = is_short and not re.search(r"[][{}]", body)
                self.close("")

    def _tokens(self, text: str) -> list[str]:
        """Return the brackets, words and numbers of a line, with ranges written out."""
        text = re.sub(r"(?<=\d) ([-:/]) (?=\d)", r"\1", _DATE.sub("date", text))
        if "," in text and "[" in text:  # here a bar is an operator, and no separator
            text = re.sub(r"(?<=\d) ?[|&] ?(?=\d)", " bitwise ", text)
        text = re.sub(r"(?<=\d)[:.)] (?=\d)|(?<=\d) ?(?:->|=>?) ?(?=\d)", " ", text)
        text = re.sub(r"(?<=[\])])(?=[\[(](?:[-\d]*:|\d+[\])]\W*$))", " indexing ", text)
        tokens: list[str] = []
        for match in islice(_TOKEN.finditer(text), 4 * MAX_ENTRIES):
            tokens += (spelt := _spelt_out(match[0]))
            self.entries += len(spelt) if match[0] not in _MARKS else 0
            check_limit(max(self.entries, len(tokens) // 3), MAX_ENTRIES, "entries")
        return tokens

    def _add(self, tokens: list[str], semicolon_ends_row: bool) -> None:
        for token in tokens:
            if token in ("(", "[", "{"):
                self.brackets.append(token)
            elif token in _MARKS:
                closed = self.brackets.pop() if token != ";" and self.brackets else ""
                ends_row = closed != "(" or not self.brackets  # unlike np.int64(7) in a list
                self.row += ends_row and (token != ";" or semicolon_ends_row)
            else:
                if self.current is None:
                    self.current, self.row = self.found.add(Value(self.heading)), 0
                runs = self.current.runs
                if not runs or runs[-1][:2] != (self.row, self.place):
                    if self.gap:
                        self.current.gaps[len(runs)], self.gap = self.gap, []
                    runs.append(Run(self.row, self.place, []))
                runs[-1].texts.append(token)

    def _take_words(self, statement: str, label: str, body: str) -> None:
        """Take a title or a footer. One such as "crc: crc6" or "K 16" is a setting too."""
        if pair := not label and _SETTING.fullmatch(body):
            label, body = pair.groups()
        if label:
            run = Run(0, self.place, [body.strip(" \t,;'\"}")])
            self.found.add(Value(label, [run], is_setting=True))
        else:
            self.found.remarks.append(Cell(statement[:MAX_PROSE], self.place))
        if self.current and statement == self.current.label:  # a header on every page
            self.gap.append("")
        else:
            self.close(statement[:MAX_PROSE])

    def _is_row(self, label: str, body: str, cells: list[str]) -> bool:
        """Whether a line with words in it is more like a damaged row than like a title."""
        words = [cell for cell in cells if not NUMBER.fullmatch(cell)]
        numbers, leads = len(cells) - len(words), bool(NUMBER.fullmatch(cells[0]))
        if TOTAL.match(body[:MAX_PROSE]) or (self.current and body == self.current.label):
            return False
        if any(map(ELLIPSIS.search, words)) and (numbers or all(map(ELLIPSIS.fullmatch, words))):
            return True
        is_hexadecimal = len({*map(len, cells)}) == 1 and _HEXADECIMAL.fullmatch("".join(cells))
        is_likely = is_hexadecimal or all(map(_NO_VALUE.fullmatch, words))
        if is_likely and (not label or re.search(r"[\[{]", body)):
            return True
        if not label:
            if self.brackets or (len(cells) == 1 and re.match(r"(?!5G)[-+]?\d", body)):
                return True
            if self.current and not re.search("[:=]", body):
                width = len(self.current.runs[-1].texts)
                fits = not self.gap and len(cells) <= width + bool(numbers)
                if leads or (fits and (width == 1 or re.search(r"\d", body))):
                    return True
        is_mistyped = any(re.search(r"(?!5G)\d", word) for word in words)
        leads = leads and not body.startswith("(")  # unlike "(32,16) code"
        return numbers >= max(4, len(words)) or (leads and (is_mistyped or numbers > len(words)))


def _shift(value: Value, step: int) -> None:
    """Add or take the 1 that turns indices from 0 into MATLAB's, or back."""
    value.index_base = int(step > 0)
    for _, _, texts in value.runs:
        texts[:] = [str(number(text) + step) if is_number(text) else text for text in texts]


def _split_label(statement: str) -> tuple[str, str]:
    """Return the name that a line gives its numbers, if any, and the rest of the line."""
    start = statement[:MAX_PROSE]
    named = re.match(r".*(?:=|(?<![\d:]):(?!:)|:(?= |$)|<-|\\triangleq)", start)
    named = named or _DECLARATION.match(start)
    # The first cell of a row may name it too: "info,7,11,13,14".
    named = named or re.match(r"[^\d(\[]*[^\W\d]\W*?[\s,;&|](?=(?:\W*\b\d+\b){4})", start)
    if named and re.search(r"[^\W\d]", named[0]):
        label = named[0].strip(" \t=:,;&|<-\"'").removeprefix("{").lstrip(" \"'")
        holds_list = re.match(r"\d+[ ,]+\d|.*?(?:\b\d+\b\W+){6}", _DATE.sub("", label) + " ")
        if not holds_list and not _NO_VALUE.fullmatch(label):
            return label, statement[named.end() :].strip()
    return "", statement


def _spelt_out(token: str) -> list[str]:
    """Return the numbers that one token stands for, or the token itself."""
    if token.isdecimal() or token in _MARKS:
        return [token]
    if flag := re.fullmatch(r"(?i)(?:np\.)?(?:(true)|false)_?", token):
        return ["1" if flag[1] else "0"]
    if typed := _TYPED.fullmatch(token):
        return [typed[typed.lastindex or 0]]
    if span := _RANGE.fullmatch(token):
        first, step, last = (Decimal(part or 1) for part in span.groups())
        if step and 0 < (steps := (last - first) / step) <= MAX_ENTRIES:
            return [str(first + step * count) for count in range(int(steps) + 1)]
    elif re.fullmatch(r"\d+([-:/])\d+(?:\1\d+){2,}", token):
        return re.split("[-:/]", token)
    return [token]


def _without_inner_commas(text: str) -> str:
    """Undo decimal commas (0,25) or grouped thousands (1,023), where no comma can separate."""
    lines = re.findall(r"(?m)^[ \t\"\[]*-?\d[-+\d.,;eE%\"\] \t]*$", text)
    if sum(len(line) for line in lines) > 16 * MAX_ENTRIES or text.count(",") > MAX_ENTRIES:
        return text  # too much for a list
    cells = [cell for line in lines for cell in re.findall(r"\d[^\s;\"\]]*", line)]
    commas = [cell for cell in cells if "," in cell]
    if len(cells) >= 2 * len(lines):  # something else separates the cells of a line
        are_decimal = any(re.match(r"0,|.*(?:[eE]-|%|,0$)", cell) for cell in commas)
        is_curve = len(cells) == 2 * len(lines) and all("e-" in c.lower() for c in cells[1::2])
        are_decimal |= is_curve  # whose rates, such as 1e-05, happen to need no comma
    else:
        are_decimal = sum(cell.startswith("0,") for cell in commas) > 0.6 * len(lines) > 2
    decimals = r"\d+(?:[eE][-+]?\d+)?%?" if are_decimal else r"0+|\d+[eE]\+\d+"
    spellings = {rf"(\d+),({decimals})": r"\1.\2", r"([1-9]\d?),(\d{3})": r"\1\2"}
    for pattern, mended in spellings.items() if commas and (are_decimal or cells[2:]) else ():
        if all(re.fullmatch(pattern, cell) for cell in commas):
            return re.sub(rf"(?<![\w(]){pattern}(?!\w)", mended, text)
    return text
