"""Python's operators in C, with the casts that give numba's results and the brackets that
compilers ask for.
"""

from __future__ import annotations

import ast
from collections.abc import Sequence

from scalegpm_compiler.backends.c.values import (
    AND,
    BITS,
    BOOL,
    COMPARISON,
    NONE,
    OR,
    PREFIX,
    PRODUCT,
    REAL,
    SHIFT,
    SUM,
    UNSIGNED,
    WHOLE,
    Value,
)

SIGNS: dict[type[ast.AST], tuple[str, int]] = {
    ast.Add: ("+", SUM),
    ast.Sub: ("-", SUM),
    ast.Mult: ("*", PRODUCT),
    ast.Div: ("/", PRODUCT),
    ast.FloorDiv: ("/", PRODUCT),
    ast.Mod: ("%", PRODUCT),
    ast.LShift: ("<<", SHIFT),
    ast.RShift: (">>", SHIFT),
    ast.BitAnd: ("&", BITS),
    ast.BitOr: ("|", BITS),
    ast.BitXor: ("^", BITS),
}
_COMPARISONS = {
    ast.Lt: "<",
    ast.LtE: "<=",
    ast.Eq: "==",
    ast.NotEq: "!=",
    ast.GtE: ">=",
    ast.Gt: ">",
}
_INT_LIMIT = 1 << 31


def decided(truth: bool) -> Value:
    return Value(str(truth).lower(), BOOL, most=1, truth=truth)


def as_test(value: Value) -> Value:
    """Compilers take a bare product or shift for a slip."""
    if value.type != BOOL and value.binds in (PRODUCT, SHIFT):
        return Value(f"{value.within(SUM)} != 0", BOOL, COMPARISON, 1)
    return value


def unary(operator: ast.unaryop, value: Value) -> Value:
    if isinstance(operator, ast.Not):
        return Value(f"!{as_test(value).within(PREFIX)}", BOOL, PREFIX, 1)
    sign = "-" if isinstance(operator, ast.USub) else "~"
    value = value.cast(WHOLE) if value.type == "u32" else value
    kind = value.type if value.most is None else WHOLE
    text = f"({value.text})" if value.text[0] == "-" else value.within(PREFIX)
    return Value(sign + text, kind, PREFIX, value.most and value.most + (sign == "~"))


def binary(operator: ast.operator, left: Value, right: Value) -> Value:
    left, right = left.number(), right.number()
    is_real = REAL in (left.type, right.type)
    match operator:
        case ast.Pow():
            power = Value(f"pow({left.text}, {right.text})", REAL)
            return power if is_real else power.cast(WHOLE)
        case ast.FloorDiv() if is_real:
            quotient = left if right.text == "1" else binary(ast.Div(), left, right)
            return Value(f"floor({quotient.text})", REAL)
        case ast.Mod() if is_real:
            return Value(f"fmod({left.text}, {right.text})", REAL)
        case ast.Div() if not is_real:
            left, is_real = left.cast(REAL), True
    sign, binds = SIGNS[type(operator)]
    if binds != SHIFT and not is_real:
        left, right = _signed_alike(left, right)
    most = None if is_real else _bound(sign, left, right)
    is_wide = most is not None and most + (sign in ("+", "-", "*", "<<")) > _INT_LIMIT
    if is_wide or (most is not None and "u32" in (left.type, right.type)):
        left, most = left.cast(WHOLE), None
    if sign == "<<" and left.type == WHOLE and _may_overflow(left, right):
        return binary(operator, left.cast(UNSIGNED), right).cast(WHOLE)
    if is_real or (binds == BITS and left.type == right.type == BOOL):
        kind = REAL if is_real else BOOL
    else:
        kind = UNSIGNED if UNSIGNED in (left.type, binds == SHIFT or right.type) else WHOLE
    if binds in (BITS, SHIFT):
        is_chain = left.binds == BITS == binds and {*left.text} & {*"&|^"} == {sign}
        texts = left.text if is_chain else left.within(PREFIX), right.within(PREFIX)
    else:
        texts = left.within(binds), right.within(binds + 1)
    return Value(f" {sign} ".join(texts), kind, binds, most)


def comparison(operator: ast.cmpop, left: Value, right: Value) -> Value:
    if NONE in (left.type, right.type) or isinstance(operator, ast.Is | ast.IsNot):
        return decided((left.type == right.type) == isinstance(operator, ast.Is))
    if right.text != "0":
        left, right = _signed_alike(left.number(), right.number())
    text = f"{left.within(SUM)} {_COMPARISONS[type(operator)]} {right.within(SUM)}"
    return Value(text, BOOL, COMPARISON, 1)


def logical(is_and: bool, operands: Sequence[Value]) -> Value:
    if any(one.truth is (not is_and) for one in operands):
        return decided(not is_and)
    tests = [as_test(one) for one in operands if one.truth is None]
    if len(tests) < 2:
        return tests[0] if tests else decided(is_and)
    binds = AND if is_and else OR
    texts = (one.text if one.binds == binds else one.within(COMPARISON) for one in tests)
    return Value((" && " if is_and else " || ").join(texts), BOOL, binds, 1)


def _signed_alike(left: Value, right: Value) -> tuple[Value, Value]:
    """With one signed operand C's result is unsigned, and numba's is signed."""

    def is_signed(value: Value) -> bool:
        is_constant = value.text.isdigit() or value.text.isupper()
        return value.type in (WHOLE, "i32") and not is_constant

    if left.type in (UNSIGNED, "u32") and is_signed(right):
        return left.cast(WHOLE), right
    if right.type in (UNSIGNED, "u32") and is_signed(left):
        return left, right.cast(WHOLE)
    return left, right


def _bound(sign: str, left: Value, right: Value) -> int | None:
    if left.most is None or (right.most is None and sign not in ("<<", ">>")):
        return None
    other = 64 if right.most is None else right.most
    if sign == "<<":
        return left.most << min(other, 64)
    sizes = {"+": left.most + other, "-": left.most + other, "*": left.most * other}
    return sizes.get(sign, min(2 * max(left.most, other), max(left.most, other, _INT_LIMIT)))


def _may_overflow(left: Value, right: Value) -> bool:
    """A shift into the sign bit is undefined. The library shifts that far only by a variable."""
    is_literal = left.text.removeprefix(f"({WHOLE})").isdigit()
    return not is_literal and not right.text.isdigit()
