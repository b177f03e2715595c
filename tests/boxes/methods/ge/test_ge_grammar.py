import subprocess
import sys

import pytest

from flowbox.errors import InputError
from flowbox_boxes.methods.ge.grammar import parse_grammar, shipped_grammar

START = "<rule> ::= <e> > 0\n"


@pytest.mark.parametrize(("name", "codons"), [("default", 5), ("genclass", 6)])
def test_shipped_grammars_parse_and_know_their_shortest_rule(name, codons):
    assert parse_grammar(shipped_grammar(name)).rules[0].fewest_codons == codons


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("# nothing", "no rules"),
        ("<feature> > 1", "line 1: expected a rule"),
        ("rule ::= 1 > 0", "line 1: a rule's name goes in angle brackets"),
        ("<feature> ::= 1 > 0", "line 1: <feature> is built in"),
        (START + "<e> ::= 1\n<e> ::= 2", "line 3: <e> is already defined on line 2"),
        (START + "<e> ::= <featur>", "line 2: <featur> is not defined. Did you mean '<feature>'"),
        (START + "<e> ::= <e> + 1 | sin(<e>)", "line 2: <e> never ends"),
        (START + "<e> ::= <feature>\n  | tan(<e>)", "line 3: unknown operator 'tan'"),
        (START + "<e> ::= <feature> ^ 2", r"line 2: unknown operator '\^'"),
        (START + "<e> ::= <feature> || 1", "line 2: a choice is empty"),
        (START + "<e> ::= <feature> | <feature> > 1", "line 2: this choice of <e> is a condition"),
        (START + "<e> ::= <feature> +", "line 2: an operand is missing at the end"),
        (START + "<e> ::= (<feature>", r"line 2: a '\(' is not closed"),
        (START + "<e> ::= <feature> <feature>", "line 2: expected an operator"),
        (START + "<e> ::= 1.2.3", "line 2: '1.2.3' is not a number"),
        (START + "<e> ::= 1 <op> 2\n<op> ::= + | &", "line 3: <op> mixes operators"),
        ("<rule> ::= <feature> & <feature>", "line 1: '&' takes a condition, but is given a number"),
        ("<rule> ::= 0 < <feature> < 1", "line 1: '<' takes a number, but is given a condition"),
        ("<rule> ::= <feature> + 1", "line 1: the first rule, <rule>, must be a condition"),
        ("<rule> ::= " + "(" * 200 + "1 > 0" + ")" * 200, "line 1: a choice may have at most 100 symbols"),
        (START + "<e> ::= 1" + " | 1" * 256, "line 2: a rule may have at most 256 choices"),
        ("".join(f"<r{n}> ::= 1 > 0\n" for n in range(101)), "line 101: .* at most 100 rules"),
        ("#" * 50_001, "at most 50,000 characters"),
    ],
    ids=lambda value: value[:30],
)
def test_a_fault_is_named_with_its_line(text, message):
    with pytest.raises(InputError, match=message) as caught:
        parse_grammar(text)
    assert caught.value.setting == "grammar"


def test_checking_a_grammar_imports_nothing_heavy():
    script = "import sys, flowbox_boxes.methods.ge.grammar; print(*sys.modules)"
    modules = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert not {"numba", "sklearn"} & set(modules.stdout.split())
