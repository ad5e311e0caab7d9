"""The formula language. Text is parsed here, by its own grammar, and is never handed to Python."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

from ...errors import did_you_mean
from ..limits import LONGEST_FORMULA, MOST_FORMULA_NESTING
from .functions import COMPARISONS, MATCHED_TABLES, SIGNATURES

RESERVED = {"t": "the age in years", "pi": "the number 3.14159..."}

_SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_NAME = rf"[^\W\d{_SUPERSCRIPTS}](?:[^\W{_SUPERSCRIPTS}]|['′\u0300-\u036f])*"
_TOKEN = re.compile(
    rf"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>{_NAME})"
    r"|(?P<symbol>\*\*|<=|>=|==|!=|[-+*/^()\[\],<>=−×·≤≥])|(?P<other>\S)"
)
_SPELLINGS = {"**": "^", "−": "-", "×": "*", "·": "*", "≤": "<=", "≥": ">="}


class FormulaError(ValueError):
    """`position` counts characters from 0."""

    def __init__(self, cause: str, position: int) -> None:
        super().__init__(cause, position)
        self.cause, self.position = cause, position

    def __str__(self) -> str:
        return f"{self.cause} (at character {self.position + 1})"


@dataclass(frozen=True)
class Name:
    text: str
    position: int


@dataclass(frozen=True)
class Chain:
    """Operands joined left to right. Flat, so that a long sum is not a deep tree."""

    operands: tuple["Node", ...]
    operators: tuple[str, ...]


@dataclass(frozen=True)
class Call:
    """A function or operator. Arguments are in the signature's order; a table is a tuple."""

    function: str
    arguments: tuple["Node | tuple[Node, ...]", ...]


Node = float | Name | Chain | Call


@dataclass(frozen=True)
class Formula:
    root: Node
    mentions: tuple[Name, ...]

    @property
    def names(self) -> tuple[str, ...]:
        """The variables and quantities used, once each."""
        return tuple(dict.fromkeys(name.text for name in self.mentions if name.text not in RESERVED))


@dataclass(frozen=True)
class _Token:
    kind: str
    text: str
    position: int


def is_name(text: str) -> bool:
    return re.fullmatch(_NAME, text) is not None


@lru_cache(maxsize=65536)
def parse(text: str) -> Formula:
    """Raises FormulaError.

    >>> parse("λ * sqrt(t) - in").names
    ('λ', 'in')
    """
    if len(text) > LONGEST_FORMULA:
        raise FormulaError(f"the formula is longer than the limit of {LONGEST_FORMULA:,} characters", LONGEST_FORMULA)
    if not text.strip():
        raise FormulaError("the formula is empty", 0)
    parser = _Parser(text)
    root = parser.sum()
    parser.expect("")
    return Formula(root, tuple(parser.mentions))


def renamed(text: str, names: Mapping[str, str]) -> str:
    """`text` with names replaced, and everything else as it was typed.

    >>> renamed("max(R,  0) - max", {"R": "R_2", "max": "S"})
    'max(R_2,  0) - S'
    """
    pieces, done = [], 0
    for mention in parse(text).mentions:
        pieces += [text[done : mention.position], names.get(mention.text, mention.text)]
        done = mention.position + len(mention.text)
    return "".join(pieces) + text[done:]


def _tokens(text: str) -> Iterator[_Token]:
    for match in _TOKEN.finditer(text):
        kind, found = str(match.lastgroup), match.group()
        if kind == "other":
            hint = "; write a power with ^" if found in _SUPERSCRIPTS else "; a formula is arithmetic only"
            raise FormulaError(f"{found!r} is not allowed{hint}", match.start())
        yield _Token(kind, _SPELLINGS.get(found, found), match.start())
    yield _Token("end", "", len(text))


class _Parser:
    def __init__(self, text: str) -> None:
        self.tokens = list(_tokens(text))
        self.index = self.depth = 0
        self.mentions: list[Name] = []

    @property
    def next(self) -> _Token:
        return self.tokens[self.index]

    def take(self, *texts: str) -> str | None:
        if self.next.text not in texts:
            return None
        self.index += 1
        return self.tokens[self.index - 1].text

    def expect(self, text: str) -> None:
        found = self.next
        if self.take(text) is not None:
            return
        if found.text in (*COMPARISONS, "="):
            cause = "a comparison belongs only in the test of where(test, a, b), and uses < <= > >= == or !="
        elif found.text == ",":
            cause = "unexpected ','; write decimals with a point"
        elif found.kind == "end":
            cause = f"the formula ends where '{text}' is expected"
        elif found.kind != "symbol" or found.text == "(":
            cause = f"an operator is missing before '{found.text}'"
        else:
            cause = f"unexpected '{found.text}'"
        raise FormulaError(cause, found.position)

    def sum(self) -> Node:
        operands, operators = [self.product()], []
        while operator := self.take("+", "-"):
            operators.append(operator)
            operands.append(self.product())
        return Chain(tuple(operands), tuple(operators)) if operators else operands[0]

    def product(self) -> Node:
        operands, operators = [self.power()], []
        while operator := self.take("*", "/"):
            operators.append(operator)
            operands.append(self.power())
        return Chain(tuple(operands), tuple(operators)) if operators else operands[0]

    def power(self) -> Node:
        self.depth += 1
        if self.depth > MOST_FORMULA_NESTING:
            raise FormulaError(f"the formula nests deeper than the limit of {MOST_FORMULA_NESTING}", self.next.position)
        if sign := self.take("-", "+"):
            node = self.power() if sign == "+" else Call("negate", (self.power(),))
        else:
            node = self.atom()
            if self.take("^"):
                node = Call("^", (node, self.power()))
        self.depth -= 1
        return node

    def atom(self) -> Node:
        token = self.next
        self.index += 1
        if token.kind == "number":
            if not math.isfinite(value := float(token.text)):
                raise FormulaError("the number is too large", token.position)
            return value
        if token.kind == "name":
            if self.take("("):
                return self.call(token)
            self.mentions.append(Name(token.text, token.position))
            return self.mentions[-1]
        if token.text == "(":
            inner = self.sum()
            self.expect(")")
            return inner
        found = f"'{token.text}' stands" if token.text else "the formula ends"
        raise FormulaError(f"{found} where a number or a name is expected", token.position)

    def test(self) -> Node:
        start = self.index
        if self.take("(") and self._compares_before_closing():
            self.depth += 1
            inner = self.test() if self.depth <= MOST_FORMULA_NESTING else self.power()
            self.depth -= 1
            self.expect(")")
            return inner
        self.index = start
        left, tests = self.sum(), []
        while comparison := self.take(*COMPARISONS):
            right = self.sum()
            tests.append(Call(comparison, (left, right)))
            left = right
        if not tests:
            raise FormulaError("the test of where(test, a, b) must be a comparison, such as t > 10", self.next.position)
        return Chain(tuple(tests), ("*",) * (len(tests) - 1))

    def _compares_before_closing(self) -> bool:
        """Whether the bracket just opened holds a test, as in where((a < b), ...), and not a mere operand."""
        calls: list[bool] = []
        for index in range(self.index, len(self.tokens)):
            text = self.tokens[index].text
            if text == "(":
                calls.append(self.tokens[index - 1].kind == "name")
            elif text == ")" and not calls:
                break
            elif text == ")":
                calls.pop()
            elif text in COMPARISONS and not any(calls):
                return True
        return False

    def table(self) -> tuple[Node, ...]:
        if not self.take("["):
            raise FormulaError("a list in square brackets is expected here", self.next.position)
        entries = [] if self.next.text == "]" else [self.sum()]
        while self.take(","):
            entries.append(self.sum())
        self.expect("]")
        return tuple(entries)

    def call(self, token: _Token) -> Node:
        name = token.text
        if (signature := SIGNATURES.get(name)) is None:
            raise FormulaError(f"unknown function '{name}'{did_you_mean(name, SIGNATURES)}", token.position)
        usage = f"{name}({', '.join(signature.parameters)}{', ...' * signature.repeats})"
        given: dict[str, Node | tuple[Node, ...]] = {}
        while not given or self.take(","):
            start = self.next
            if start.kind == "name" and self.tokens[self.index + 1].text == "=" and name != "where":
                parameter = start.text
                self.index += 2
                if parameter not in signature.parameters:
                    hint = did_you_mean(parameter, signature.parameters)
                    raise FormulaError(f"{usage} has no argument '{parameter}'{hint}", start.position)
            elif len(given) < len(signature.parameters):
                parameter = signature.parameters[len(given)]
            elif signature.repeats:
                parameter = str(len(given))
            else:
                raise FormulaError(f"too many arguments for {usage}; write decimals with a point", start.position)
            if parameter in given:
                raise FormulaError(f"the argument '{parameter}' is given twice", start.position)
            read = self.table if parameter in signature.tables else self.test if parameter == "test" else self.sum
            given[parameter] = read()
        self.expect(")")
        given = {**signature.defaults, **given}
        if missing := [parameter for parameter in signature.parameters if parameter not in given]:
            raise FormulaError(f"{usage} lacks the argument '{missing[0]}'", token.position)
        _check_tables(name, given, token.position)
        return Call(name, tuple(given[key] for key in dict.fromkeys((*signature.parameters, *given))))


def _check_tables(name: str, given: Mapping[str, Node | tuple[Node, ...]], position: int) -> None:
    for first, second, surplus in MATCHED_TABLES.get(name, ()):
        longer, shorter = given[first], given[second]
        assert isinstance(longer, tuple) and isinstance(shorter, tuple)
        if not longer or len(longer) != len(shorter) + surplus:
            need = "one entry more than" if surplus else "as many entries as"
            cause = f"in {name}, '{first}' needs {need} '{second}', and at least one: they have {len(longer)} and"
            raise FormulaError(f"{cause} {len(shorter)}", position)


def with_decimal_points(text: str) -> str:
    """`text` with decimal commas as points. Inside a function's brackets, "1,5" is ambiguous and is refused.

    >>> with_decimal_points("1,5 * (x + 0,25) - max(x, 2)")
    '1.5 * (x + 0.25) - max(x, 2)'
    """
    tokens, calls, result = list(_tokens(text)), [], list(text)
    for before, token, after in zip([_Token("end", "", 0), *tokens], tokens, tokens[1:], strict=False):
        if token.text in ("(", "["):
            calls.append(before.kind == "name" or token.text == "[")
        elif token.text in (")", "]") and calls:
            calls.pop()
        elif token.text == "," and before.text.isdigit() and after.kind == "number" and "." not in after.text:
            joined = text[token.position - 1].isdigit() and after.position == token.position + 1
            thousands = len(after.text) == 3 and before.text != "0" and len(before.text) <= 3
            if joined and (thousands or (calls and calls[-1])):
                other = f"{before.text}{', ' * bool(calls and calls[-1])}{after.text}"
                raise FormulaError(
                    f"this comma is ambiguous; write {before.text}.{after.text} or {other}", token.position
                )
            result[token.position] = "." if joined else ","
    return "".join(result)
