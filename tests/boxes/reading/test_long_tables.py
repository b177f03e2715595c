"""A long table is read in bulk, and must give what reading it row by row gives."""

import numpy as np
import pytest

from flowbox import InputError
from flowbox_boxes.reading.tables import batches
from recordings import eeg, pulses, read

ROWS = 500
SLIPS = [
    lambda line, mark: "",
    lambda line, mark: mark * line.count(mark),
    lambda line, mark: line.rsplit(mark, 1)[0],
    lambda line, mark: line.split(mark, 1)[1],
    lambda line, mark: line + mark + "7",
    lambda line, mark: line + mark,
    lambda line, mark: line + "\r" + line,
    lambda line, mark: " " + line.replace(mark, mark + " "),
    lambda line, mark: line.replace(mark, mark * 2, 1),
    lambda line, mark: line.replace(mark, mark + "\0", 1),
    lambda line, mark: "\ufeff" + line,
]
CELLS = ["", " ", "NA", "nan", "inf", "1e999", "x", "1.234", "1,5", '"12"', '"a', '"a\nb"', '"a;b,c"', "1_0"]
CELLS += ["−3", "+.5", "1e", "1.5.2", "0x10", "12 ", "µ", "1d3", "-", ".", "1.5f", "1 2"]


def table(random):
    """The bytes of a table with a few slips."""
    mark = str(random.choice([",", ",", ";", "\t", " "]))
    columns = {"time": np.arange(ROWS) / 100} | dict(zip(("C3", "Cz", "C4"), eeg(3, ROWS), strict=True))
    if random.random() < 0.3:
        columns["time"] = [f"12:00:{row / 100:06.3f}" for row in range(ROWS)]
    others = {
        "marker": pulses(ROWS, {130: 1, 300: 2}).astype(int),
        "label": np.repeat(["rest", "task"] if random.random() < 0.5 else ['"rest"', '"task"'], ROWS // 2),
        "remark": ["fine"] * ROWS,
    }
    columns |= {name: values for name, values in others.items() if random.random() < 0.5}
    rows = [[str(cell) for cell in row] for row in zip(*columns.values(), strict=True)]
    if mark == ";":
        rows = [[cell.replace(".", ",") for cell in row] for row in rows]
    lines = [mark.join(row) for row in rows]
    at = int(random.integers(100, ROWS))
    if random.random() < 0.5:
        lines[at] = SLIPS[random.integers(len(SLIPS))](lines[at], mark)
    else:
        rows[at][random.integers(len(columns))] = str(random.choice(CELLS))
        lines[at] = mark.join(rows[at])
    end = str(random.choice(["\n", "\r\n", "\r", mark + "\n"], p=[0.5, 0.3, 0.05, 0.15]))
    encoding = str(random.choice(["utf-8", "utf-8-sig", "utf-16"], p=[0.7, 0.25, 0.05]))
    return end.join([mark.join(columns), *lines, ""])[: random.choice([None, -9])].encode(encoding)


def outcome(path, **options):
    try:
        found = read(path, **options)
    except InputError as error:
        return str(error)
    stretches = list(dict.fromkeys(block.stretch for block in found.blocks))
    return (
        found.values.tobytes(),
        found.numbers.tolist(),
        found.events,
        stretches,
        sorted(found.reader.warnings),
    )


@pytest.fixture
def in_bulk(monkeypatch):
    """Lets small files be read in bulk, and gives the count of rows in each block that was."""
    counts, plain = [], batches._plain

    def counting(*arguments):
        batch = plain(*arguments)
        counts.append(len(batch.lines) if batch else 0)
        return batch

    monkeypatch.setattr(batches, "_plain", counting)
    monkeypatch.setattr(batches, "_BLOCK_BYTES", 3000)
    monkeypatch.setattr(batches, "_END_BYTES", 300)
    return counts


def test_bulk_reading_gives_the_same_values_events_warnings_and_errors(tmp_path, monkeypatch, in_bulk):
    path, rounds = tmp_path / "a.csv", 100
    for seed in range(rounds):
        path.write_bytes(table(np.random.default_rng(seed)))
        monkeypatch.setattr(batches, "_LEAST_FILE_BYTES", 1 << 30)
        expected = outcome(path)
        monkeypatch.setattr(batches, "_LEAST_FILE_BYTES", 0)
        assert outcome(path) == expected, seed
    assert sum(in_bulk) > rounds * ROWS / 2


@pytest.mark.parametrize(
    ("usual", "odd"),
    [
        ("{};0,5;{},25;fine", "{};1.234;{},25;fine"),
        ("{},0.5,{}.25,fine,", "{},0.5,{}.25,fine,7"),
        ("{},0.5,{}.25,fine", "{},0.5,{}.25,fi\rne"),
    ],
    ids=["a thousands mark", "a cell too many", "a lone carriage return"],
)
def test_what_polars_would_read_otherwise_is_left_to_the_rows(tmp_path, monkeypatch, in_bulk, usual, odd):
    values = eeg(2, ROWS).astype(int).T
    lines = [(odd if row == 300 else usual).format(*cells) for row, cells in enumerate(values)]
    path = tmp_path / "a.csv"
    path.write_bytes("\n".join([usual[2].join(["C3", "Cz", "C4", "remark"]), *lines, ""]).encode())
    expected = outcome(path, rate=100)
    monkeypatch.setattr(batches, "_LEAST_FILE_BYTES", 0)
    assert outcome(path, rate=100) == expected
    assert any(in_bulk)


def test_a_quote_that_is_left_open_does_not_swallow_the_rows_below(tmp_path):
    lines = [f"{row / 100},{value},," for row, value in enumerate(eeg(1, 3000)[0])]
    lines[2500] += '"two\nlines, 3"'
    (tmp_path / "a.csv").write_text("\n".join(["time,Cz,marker,remark", *lines]))
    assert read(tmp_path / "a.csv").values.shape == (1, 3000)
    lines[2600] += '"go'
    (tmp_path / "a.csv").write_text("\n".join(["time,Cz,marker,remark", *lines]))
    with pytest.raises(InputError, match=r"line 2603: .* quotation mark left open"):
        read(tmp_path / "a.csv")
