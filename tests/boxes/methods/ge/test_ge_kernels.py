"""The compiled mapper, evaluator, tuner and breeder, against worked examples and plain Python."""

import re

import numpy as np
import pytest
from scipy.optimize import minimize

from flowbox_boxes.methods.ge.grammar import parse_grammar, shipped_grammar
from flowbox_boxes.methods.ge.language import OPERATORS, Op
from flowbox_boxes.methods.ge.machine import new_machine, run
from flowbox_boxes.methods.ge.mapping import INVALID, codon_of, constant_of, derive, empty_program, tabulate
from flowbox_boxes.methods.ge.tuning import new_tuner, tune
from flowbox_boxes.methods.ge.variation import new_breeder, vary

FEATURES = 3
TEXTBOOK = """
<rule> ::= <e> > <e>
<e>    ::= <e> <op> <e> | <f>(<e>) | <feature> | <d>.<d><d>
<op>   ::= + | - | * | /
<f>    ::= sin | log
<d>    ::= 0 | 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8 | 9
"""
EVERY_OPERATOR = {
    "<rule>": ["(<e> <cmp> <e>)", "(<e> <cmp> <feature>)", "(<rule> <join> <rule>)", "!(<rule>)"],
    "<cmp>": [">", ">=", "<", "<="],
    "<join>": ["&", '"|"'],
    "<e>": ["<feature>", "<d>.<d>", "(<e> <op> <e>)", "<f>(<e>)", "(-<e>)", "(1 - <feature> * 2 - 3)"],
    "<op>": ["+", "-", "*", "/"],
    "<f>": ["sin", "cos", "exp", "log"],
    "<d>": ["1", "2", "7"],
}


def mapped(grammar, codons):
    codons = np.asarray(codons, np.uint16)
    program = empty_program(len(codons))
    return program, *derive(tabulate(parse_grammar(grammar), FEATURES), codons, program, 0, len(codons))


def postfix(program, length):
    symbols = {operator.op: symbol for symbol, operator in OPERATORS.items()}
    return " ".join(
        {**symbols, Op.COLUMN: f"x{program.columns[at]}", Op.NUMBER: f"{program.numbers[at]:g}"}[op]
        for at, op in enumerate(program.ops[:length])
    )


def rewritten(grammar, codons):
    """GE as the textbook has it: rewrite the leftmost nonterminal of a string. None if the codons run out."""
    grammar = {**grammar, "<feature>": [f"x[{index}]" for index in range(FEATURES)]}
    text, codons = "<rule>", list(codons)
    while match := re.search(r"<[a-z]+>", text):
        if not codons:
            return None
        choices = grammar[match[0]]
        text = text.replace(match[0], choices[codons.pop(0) % len(choices)], 1)
    return text


def random_columns(rng, rows):
    return np.vstack([rng.normal(size=(FEATURES, rows)), np.ones(rows)]).astype(np.float32)


def test_a_worked_mapping():
    # 8 % 4: <e><op><e>; 6 % 4: <feature>; 7 % 3: x1; 10 % 4: *; 5 % 4: <f>(<e>); 3 % 2: log; 2: <feature>;
    # 9 % 3: x0; 11 % 4: <d>.<d><d>; 41, 12, 5: 1.25. <rule> has no choice, so it takes no codon.
    program, length, used = mapped(TEXTBOOK, [8, 6, 7, 10, 5, 3, 2, 9, 11, 41, 12, 5, 99, 99])
    assert (postfix(program, length), used) == ("x1 x0 log * 1.25 >", 12)


def test_a_genome_that_runs_out_is_invalid():
    assert mapped(TEXTBOOK, [8, 6, 7, 10, 5, 3, 2, 9, 11, 41, 12])[1] == INVALID


@pytest.mark.parametrize("doubled", ["<e{n}> + <e{n}>", "<e{n}><e{n}>"])
def test_a_grammar_that_doubles_without_using_codons_is_stopped(doubled):
    rules = [f"<e{n - 1}> ::= {doubled.format(n=n)}" for n in range(1, 60)]
    assert mapped("\n".join(["<rule> ::= <e0> > 0", *rules, "<e59> ::= 1"]), [0] * 10)[1] == INVALID


def test_mapping_and_evaluation_agree_with_string_rewriting_and_numpy():
    rng = np.random.default_rng(0)
    bnf = "\n".join(f"{name} ::= {' | '.join(choices)}" for name, choices in EVERY_OPERATOR.items())
    columns = random_columns(rng, 64)
    names = {"x": columns, "sin": np.sin, "cos": np.cos, "exp": np.exp, "f": np.float32}
    names["log"] = lambda x: np.log(np.maximum(x, 0))
    agreement = []
    for codons in rng.integers(2**16, size=(400, 40)):
        program, length, _ = mapped(bnf, codons)
        text = rewritten(EVERY_OPERATOR, codons)
        assert (length == INVALID) == (text is None)
        if text is not None:
            machine = new_machine(columns, program)
            run(program, length, machine, 0)
            python = re.sub(r"\d\.\d", r"f(\g<0>)", text).replace("!", "~").replace('"', "")
            with np.errstate(all="ignore"):
                agreement.append(np.mean((machine.registers[length - 1] > 0) == eval(python, names)))
    assert len(agreement) > 200
    assert min(agreement) == 1


def test_a_constant_survives_its_codon():
    assert all(codon_of(constant_of(codon)) == codon for codon in range(0, 2**16, 97))
    assert (codon_of(-1e9), codon_of(1e9)) == (0, 2**16 - 1)


@pytest.mark.parametrize(
    ("rule", "margin"),
    [
        ("C * F + C * F > C", lambda c, x: c[0] * x + c[1] * x - c[2]),
        ("C <= C * F - -C", lambda c, x: c[1] * x + c[2] - c[0]),
        ("exp(C * F) / C > C", lambda c, x: np.exp(c[0] * x) / c[1] - c[2]),
        ("C * F > C & !(F > 3 + C)", lambda c, x: np.minimum(c[0] * x - c[1], 3 + c[2] - x)),
    ],
)
def test_tuning_writes_codons_as_good_as_scipys_constants(rule, margin):
    rng = np.random.default_rng(1)
    columns = random_columns(rng, 1024)
    targets = np.where(columns[0] + rng.normal(size=1024) > 0.5, 1, -1).astype(np.float32)

    def hinge(constants):
        shortfall = np.maximum(1 - targets * margin(constants, columns[0].astype(float)), 0)
        return np.where(shortfall < 2, shortfall**2 / 2, 2 * shortfall - 2).sum()

    slots = np.array([letter == "C" for letter in re.findall("[CF]", rule)])
    codons = np.where(slots, codon_of(1.5), 0).astype(np.uint16)
    grammar = "<rule> ::= " + rule.replace("C", "<constant>").replace("F", "<feature>")
    program, length, _ = mapped(grammar, codons)
    machine = new_machine(columns, program)
    run(program, length, machine, 0)
    for _ in range(5):
        tune(codons, program, length, machine, new_tuner(machine, len(codons)), targets, 0)
    best = minimize(hinge, [1.5] * 3, method="Nelder-Mead").fun
    assert hinge([constant_of(int(codon)) for codon in codons[slots]]) < 1.05 * best < hinge([1.5] * 3)


def test_variation_grows_and_prunes_rules_and_mostly_keeps_them_valid():
    tables = tabulate(parse_grammar(shipped_grammar()), FEATURES)
    # Two terms against a threshold: 9 codons.
    parent = np.array([0, 2, 0, 500, 1, 1, 900, 2, 700, *[0] * 51], np.uint16)
    breeder, program, sizes = new_breeder(60), empty_program(60), []
    for seed in range(300):
        child = parent.copy()
        breeder.random_state[0] = seed
        vary(tables, child, parent, 0.0, breeder)
        length, used = derive(tables, child, program, 0, 60)
        sizes += [used] if length != INVALID else []
    assert len(sizes) > 290
    assert {5, 9, 13} <= set(sizes)
