"""The operators that rules are made of, and the types they take and give."""

from enum import Enum, IntEnum
from typing import NamedTuple


class Op(IntEnum):
    """An instruction of the evaluator. Those from ADD on take two operands."""

    COLUMN = 0
    NUMBER = 1
    NEGATE = 2
    SIN = 3
    COS = 4
    EXP = 5
    LOG = 6
    NOT = 7
    ADD = 8
    SUBTRACT = 9
    MULTIPLY = 10
    DIVIDE = 11
    ABOVE = 12
    AT_LEAST = 13
    BELOW = 14
    AT_MOST = 15
    AND = 16
    OR = 17


class Type(Enum):
    NUMBER = "a number"
    CONDITION = "a condition"


class Signature(NamedTuple):
    arity: int
    takes: Type
    gives: Type


FUNCTION = Signature(1, Type.NUMBER, Type.NUMBER)
ARITHMETIC = Signature(2, Type.NUMBER, Type.NUMBER)
COMPARISON = Signature(2, Type.NUMBER, Type.CONDITION)
NEGATION = Signature(1, Type.CONDITION, Type.CONDITION)
CONNECTIVE = Signature(2, Type.CONDITION, Type.CONDITION)


class Operator(NamedTuple):
    op: Op
    signature: Signature
    precedence: int


TIGHTEST = 6

OPERATORS = {
    "|": Operator(Op.OR, CONNECTIVE, 1),
    "&": Operator(Op.AND, CONNECTIVE, 2),
    ">": Operator(Op.ABOVE, COMPARISON, 3),
    ">=": Operator(Op.AT_LEAST, COMPARISON, 3),
    "<": Operator(Op.BELOW, COMPARISON, 3),
    "<=": Operator(Op.AT_MOST, COMPARISON, 3),
    "+": Operator(Op.ADD, ARITHMETIC, 4),
    "-": Operator(Op.SUBTRACT, ARITHMETIC, 4),
    "*": Operator(Op.MULTIPLY, ARITHMETIC, 5),
    "/": Operator(Op.DIVIDE, ARITHMETIC, 5),
    "!": Operator(Op.NOT, NEGATION, TIGHTEST),
    "sin": Operator(Op.SIN, FUNCTION, TIGHTEST),
    "cos": Operator(Op.COS, FUNCTION, TIGHTEST),
    "exp": Operator(Op.EXP, FUNCTION, TIGHTEST),
    "log": Operator(Op.LOG, FUNCTION, TIGHTEST),
}
