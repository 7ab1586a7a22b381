"""A sum of series as people type it, such as 1.9*gas + 0.38*co2 + 3."""

import json
import re
import unicodedata
from collections.abc import Callable, Container
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from schemas.faults import printable
from schemas.tables.headers import literal
from schemas.tables.numbers import readings

SIGNS = {"−": "-", "–": "-", "×": "*", "·": "*"}
DEEPEST_BRACKETS = 20
_LETTER = r'[^\s"()+*/×·−–-]'
# A word keeps the brackets that follow it, a hyphen with no space beside it, and the sign of an exponent.
_TOKEN = re.compile(
    rf'(?P<quoted>"(?:[^"\\]|\\.)*")'
    rf"|(?P<word>{_LETTER}(?:\[[^\[\]]*\]|\([^()]*\)|(?<=\S)[-–](?={_LETTER})|(?<=\d[eE])\+(?=\d)|{_LETTER}|\s)*)"
    r"|(?P<sign>\S)"
)
PLAIN_NAME = re.compile(r"[A-Za-z]\w*(?: \w+)*", re.A)


class SumError(Exception):
    """The message says why the text is no sum."""


class Token(NamedTuple):
    kind: Literal["name", "number", "sign"]
    text: str


@dataclass
class Sum:
    factors: dict[str, float] = field(default_factory=dict)
    plus: float = 0.0
    doubt: str | None = None
    """Why this number can only be a factor."""

    def times(self, factor: float) -> "Sum":
        return Sum({name: own * factor for name, own in self.factors.items()}, self.plus * factor, self.doubt)


def tokens_of(text: str) -> list[Token]:
    tokens = []
    for found in _TOKEN.finditer(text.removeprefix("=")):
        if found["word"]:
            word = unicodedata.normalize("NFC", found["word"].strip())
            tokens.append(Token("number" if readings(word) else "name", word))
        elif name := literal(found["quoted"]):
            tokens.append(Token("name", name))
        else:
            tokens.append(Token("sign", SIGNS.get(found[0], found[0])))
    return tokens


def sum_of(tokens: list[Token], value_of: Callable[[str], float], names: Container[str]) -> Sum:
    """`value_of` reads a number, and `names` are the series that there are. Raises `SumError`."""
    reader = _Reader(tokens[::-1], value_of, names)
    total = reader.terms(0)
    if reader.left:
        raise SumError(f"It goes wrong at '{printable(reader.left[-1].text)}'.")
    if not total.factors:
        raise SumError(total.doubt or "It names no series.")
    return total


@dataclass
class _Reader:
    left: list[Token]
    """Last first."""
    value_of: Callable[[str], float]
    names: Container[str]

    def terms(self, depth: int) -> Sum:
        terms = [self._product(depth)]
        while sign := self._take("+", "-"):
            terms.append(self._product(depth).times(-1.0 if sign == "-" else 1.0))
        total = Sum(doubt=next((term.doubt for term in terms if term.doubt), None))
        for term in terms:
            total.plus += term.plus
            for name, factor in term.factors.items():
                total.factors[name] = total.factors.get(name, 0.0) + factor
        if total.factors and total.doubt:
            raise SumError(total.doubt)
        return total

    def _product(self, depth: int) -> Sum:
        product = self._operand(depth)
        while sign := self._take("*", "/"):
            other = self._operand(depth)
            if other.factors and (product.factors or sign == "/"):
                raise SumError("A series can be multiplied or divided only by a number.")
            if sign == "/" and other.plus == 0:
                raise SumError("It divides by 0.")
            if other.factors:
                product, other = other, product
            product = product.times(other.plus if sign == "*" else 1 / other.plus)
            product.doubt = None if product.factors else product.doubt or other.doubt
        return product

    def _operand(self, depth: int) -> Sum:
        sign = -1.0 if self._take("+", "-") == "-" else 1.0
        if self._take("("):
            if depth == DEEPEST_BRACKETS:
                raise SumError("Its brackets are nested too deeply.")
            inner = self.terms(depth + 1)
            if not self._take(")"):
                raise SumError("A bracket is never closed.")
            return inner.times(sign)
        if not self.left:
            raise SumError("It ends too soon.")
        kind, text = self.left.pop()
        if kind == "sign":
            raise SumError(f"It goes wrong at '{printable(text)}'.")
        return Sum({text: sign}) if kind == "name" else Sum(plus=sign * self.value_of(text), doubt=self._doubt(text))

    def _doubt(self, number: str) -> str | None:
        shown = printable(number)
        if number in self.names:
            return f'{shown} may be a number or a series. Write "{shown}" for the series, or add a decimal 0.'
        return f"{shown} must multiply a series, as in 105%*load." if number.endswith("%") else None

    def _take(self, *signs: str) -> str | None:
        is_next = self.left and self.left[-1].kind == "sign" and self.left[-1].text in signs
        return self.left.pop().text if is_next else None


def text_of_sum(factors: dict[str, float], plus: float, names: Container[str]) -> str:
    """Text that reads back to exactly this sum, among the series `names`."""
    terms = [
        (factor, "*" + (name if PLAIN_NAME.fullmatch(name) else json.dumps(name, ensure_ascii=False)))
        for name, factor in factors.items()
    ]
    terms += [(plus, "")] * bool(plus)
    text = " ".join(f"{'-' if value < 0 else '+'} {_spelled(abs(value), names)}{name}" for value, name in terms)
    text = text[2:] if text[0] == "+" else "-" + text[2:]
    while text in names:
        text += f" + {_spelled(0.0, names)}"
    return text


def _spelled(value: float, names: Container[str]) -> str:
    """With zeros added, where it would read as thousands or as the name of a series."""
    digits, mark, exponent = repr(value).removesuffix(".0").partition("e")
    while (text := digits + mark + exponent) in names or len(set(readings(text).values())) > 1:
        digits += "0" if "." in digits else ".0"
    return text
