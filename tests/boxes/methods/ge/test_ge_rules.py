"""The printed rules are the model: read by Python on the raw data, they give predict's answers."""

import re

import numpy as np
import pytest
from sklearn.preprocessing import StandardScaler

from flowbox.errors import InputError
from flowbox_boxes.methods.ge.estimator import GEClassifier
from flowbox_boxes.methods.ge.expressions import from_postfix
from flowbox_boxes.methods.ge.grammar import shipped_grammar
from flowbox_boxes.methods.ge.rules import describe, drop_idle_parts, shorten_numbers
from flowbox_boxes.methods.ge.simplify import simplify

NAMES = ["O1.alpha", "O2.mean", "F3.variance", "F4.median"]


def eeg_like(seed, rows=400):
    """Three classes over features that are skewed, far from zero, huge and tiny."""
    rng = np.random.default_rng(seed)
    z = rng.normal(size=(rows, 4))
    X = np.column_stack([np.exp(z[:, 0]), 4200 + 5 * z[:, 1], 1e4 * np.exp(z[:, 2]), 1e-6 * z[:, 3]])
    return X, np.select([z[:, 0] + z[:, 1] > 0.6, z[:, 2] > z[:, 3]], ["drowsy", "awake"], "asleep")


def follow(text, X):
    """Apply printed rules to rows with Python's own parser."""
    for index, name in enumerate(NAMES):
        text = text.replace(name, f"X[:, {index}]")
    names = {"X": X, "sin": np.sin, "cos": np.cos, "exp": np.exp, "true": np.True_, "false": np.False_}
    names |= {"log": lambda x: np.log(np.maximum(x, 0)), "inf": np.inf, "nan": np.nan}
    branches = re.findall(r"if (.*?)\s+then (\w+)", text, re.DOTALL)
    with np.errstate(all="ignore"):
        holds = [eval(f"({condition})".replace("!", "~"), names) for condition, _ in branches]
    holds = [np.broadcast_to(answers, len(X)) for answers in holds]
    return np.select(holds, [label for _, label in branches], text.split()[-1])


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("grammar", ["default", "genclass"])
@pytest.mark.parametrize("standardised", [False, True])
def test_printed_rules_give_predicts_answers(seed, grammar, standardised):
    X, y = eeg_like(seed, 800)
    scaler = StandardScaler(with_mean=standardised, with_std=standardised).fit(X[:400])
    seen = scaler.transform(X)
    model = GEClassifier(150, 40, grammar=shipped_grammar(grammar), random_state=seed, n_jobs=1)
    model.fit(seen[:400], y[:400])
    text = model.rules(NAMES, scaler.mean_, scaler.scale_)
    assert np.array_equal(follow(text, X), model.predict(seen))
    assert max(map(len, text.splitlines())) <= 100


@pytest.mark.parametrize(
    ("postfix", "printed"),
    [
        ("x0 3 - 2 / 0.5 >", "a > 4"),
        ("x0 -2 * 6 >=", "a <= -3"),
        ("1 x0 + x1 x0 - 3 * <", "a - 0.75*b < -0.25"),
        ("x0 2 * log 0 >", "a > 0.5"),
        ("x0 x0 - 1 < x1 2 > &", "b > 2"),
        ("x0 1 > ! x0 x1 / 1 > ! |", "(a <= 1) | !(a/b > 1)"),
        ("x0 2 * x1 1 + 4 * * 8 >", "a*(b + 1) > 1"),
        ("x0 x1 x0 * / 1 >", "a/(b*a) > 1"),
        ("x0 1 > x1 1 > | x0 5 < &", "((a > 1) | (b > 1)) & (a < 5)"),
        ("1 0 / 2 >", "true"),
    ],
)
def test_simplification(postfix, printed):
    text = describe([simplify(from_postfix(postfix, 2))], ["yes", "no"], ["a", "b"])
    assert text == f"if {printed}\n    then yes\nelse no"


def test_parts_and_digits_that_decide_no_row_are_dropped():
    X = np.array([[4200.1], [4200.3]])
    condition = from_postfix("x0 4200.2123 > x0 0 < | x0 9000 < &", 1)
    assert shorten_numbers(drop_idle_parts(condition, X), X) == from_postfix("x0 4200.2 >", 1)


def test_names_and_scales_must_fit_the_features():
    model = GEClassifier(10, 2, random_state=0).fit(*eeg_like(0))
    with pytest.raises(InputError, match="1 name for 4 features"):
        model.rules(["a"])
    with pytest.raises(InputError, match="no scale may be zero"):
        model.rules(scale=[1, 1, 0, 1])
