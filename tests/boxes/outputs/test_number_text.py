import numpy as np
import pytest

from flowbox_boxes.outputs.number_text import rounded_lines, shortest_lines

ODD = [0.0, -0.0, np.nan, np.inf, -np.inf, 1e-4, 9.9e-5, 1e16, 9999999999999998.0, 5e-324, 0.5, 1.5, 2.5]
ODD += [0.99999999999999, -9.9999999999996, 0.125, 0.375, 1.005, 2.675, 1e15 - 0.125, -1e-30]


def numbers():
    random = np.random.default_rng(0)
    values = random.normal(size=(3000, 3)) * 10.0 ** random.integers(-9, 19, (3000, 1))
    values[:1000] = random.normal(0, 50, (1000, 3)).round(3)  # many of these lie near a tie
    values[1000 : 1000 + len(ODD), 1] = ODD
    return values


@pytest.mark.parametrize("kind", [np.float64, np.float32, np.int64])
def test_the_shortest_numbers_are_pythons(kind):
    with np.errstate(all="ignore"):
        values = numbers().astype(kind)
    assert shortest_lines(values) == [",".join(map(repr, row)) for row in values.tolist()]


@pytest.mark.parametrize("places", [0, 1, 2, 6, 10, 14, 15, 30])
def test_rounded_numbers_are_pythons(places):
    values = numbers()
    expected = [",".join(f"{value:.{places}f}" for value in row) for row in values.tolist()]
    assert rounded_lines(values, places, "f", ",") == expected
