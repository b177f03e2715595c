import numpy as np
import pytest

from flowbox.box.reader import ReadOptions
from flowbox.errors import InputError
from flowbox.plugins.registry import installed
from flowbox.streams.chunks import Event

VALUES = np.random.default_rng(0).normal(0, 30, (2, 300)).round(2)
HEADER = "time,Fp1,O1 (µV)\n"


def rows(times=None):
    times = np.arange(300) / 128 if times is None else times
    return [f"{time:.7f},{a:.2f},{b:.2f}\n" for time, a, b in zip(times, *VALUES, strict=True)]


CLEAN = HEADER + "".join(rows())


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "table.csv"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        reader = installed().open(path, ReadOptions(**options))
        blocks = list(reader.blocks())
        return reader, np.hstack([block.data for block in blocks]), blocks

    return read


SPELLINGS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-le"),
    "code page": CLEAN.encode("cp1252"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": '"'
    + CLEAN.replace(",", '"|"').replace("\n", '"\n"')[:-1].translate({46: 44, 124: 44}),
    "tabs": CLEAN.replace(",", "\t"),
    "spaces": CLEAN.replace(" (µV)", "").replace(",", "  "),
    "old Mac lines": CLEAN.replace("\n", "\r"),
    "titles": "sep=,\nSession 3, eyes closed\n2024\n\n" + CLEAN,
    "blank rows": CLEAN.replace("\n", "\r\n\r\n,,\r\n"),
    "trailing separators": CLEAN.replace("\n", ",\n"),
    "letter case": CLEAN.replace(HEADER, "TIME,FP1,eeg.o1\n"),
    "stray spaces": CLEAN.replace(",", "\u00a0, "),
    "full-width brackets": CLEAN.replace(" (µV)", "\uff08uV\uff09"),
    "row of units": CLEAN.replace(HEADER, "time,Fp1,O1\n-,uV,uV\n"),
    "minus signs": CLEAN.replace("-", "−"),
    "last row cut": CLEAN + "2.34375,1",
    "last value cut": CLEAN + "2.34375,1.00,2",
}


@pytest.mark.parametrize("spelling", SPELLINGS)
def test_spellings_read_as_the_clean_table(spelling, read):
    reader, values, _ = read(SPELLINGS[spelling])
    assert (reader.format.channels, reader.format.rate) == (("Fp1", "O1"), 128)
    np.testing.assert_array_equal(values, VALUES)
    assert len(reader.warnings) == spelling.endswith("cut")


@pytest.mark.parametrize(
    ("content", "message", "setting"),
    [
        ("Fp1,O1\n1.5,2\n3,4\n", "no rate", "rate"),
        (HEADER + "".join(rows(np.arange(300) * 7)), "seconds, milliseconds or samples", "rate"),
        ("Fp1;O1\n1,234;2,345\n3,456;4,567\n", "line 2: .*'1,234'", "decimal"),
        ("time,Fp1,marker\n0,1,\n0.01,2,müde\n".encode("cp1252"), "line 3: 'm.de'", "encoding"),
        (CLEAN + "2.35,oops,1.00\n2.36,1.00,1.00\n", "line 302, column 2: 'oops'", None),
        (CLEAN.replace("0.0000000", "#DIV/0!"), "line 2, column 1", None),
        (CLEAN + "2.35,1.00\n2.36,1.00,1.00\n", "line 302: this row has 2 cells", None),
        (CLEAN + "2.35,1,5,2,5\n", "line 302: this row has 5 cells", None),
        ("time,O1\n12:00:00.00,1\n12:00:00.01,2\nTotal,3\n", "line 4, column 1: 'Total'", None),
        (HEADER, "no rows", None),
    ],
    ids=lambda value: str(value)[:20],
)
def test_what_is_ambiguous_or_broken_is_refused(content, message, setting, read):
    with pytest.raises(InputError, match=rf"table\.csv.*{message}") as caught:
        read(content)
    assert caught.value.setting == setting


def test_settings_settle_what_is_ambiguous(read):
    content = "Fp1;marker\n1,234;\n3,456;müde\n".encode("cp1252")
    _, values, blocks = read(content, rate=100, decimal=",", encoding="cp1252", unit="mV")
    np.testing.assert_allclose(values, [[1234, 3456]])
    assert blocks[0].events == (Event(0.01, "müde"),)


def test_tables_without_header_or_clock(read):
    timed, values, _ = read("".join(rows()))
    assert (timed.format.channels, timed.format.rate) == (("Ch1", "Ch2"), 128)
    np.testing.assert_array_equal(values, VALUES)
    bare, values, _ = read("".join(f"{a},{b}\n" for a, b in VALUES.T), rate=50)
    np.testing.assert_array_equal(values, VALUES)
    assert any("unit is unknown" in note for note in bare.notes)


def test_a_slow_wave_in_the_first_column_is_no_clock(read):
    wave = np.sin(np.arange(1000) / 100)
    _, values, _ = read("".join(f"{value},{-value}\n" for value in wave), rate=500)
    np.testing.assert_array_equal(values, [wave, -wave])


def test_bursts_are_not_gaps(read):
    reader, _, blocks = read(HEADER + "".join(rows(1.7e9 + np.arange(300) // 12 * 12 / 256)))
    assert (reader.format.rate, len(blocks), reader.warnings) == (256, 1, [])


@pytest.mark.parametrize(("jump", "start"), [(700, 100 + 700 * 128), (0.25, 132), (-1, 101)])
def test_jumps_of_the_clock_stay_gaps(jump, start, read):
    reader, values, blocks = read(
        HEADER + "".join(rows(np.arange(300) / 128 + jump * (np.arange(300) >= 100)))
    )
    assert [block.start for block in blocks] == [0, start]
    assert (reader.format.rate, len(reader.warnings)) == (128, 1)
    np.testing.assert_array_equal(values, VALUES)


def test_a_rate_that_contradicts_the_clock_is_pointed_out(read):
    reader, _, blocks = read(CLEAN, rate=256)
    assert "runs at 128 Hz" in reader.warnings[0]
    assert len(blocks) == 1


def test_a_held_marker_is_one_event(read):
    codes = [0, 5, 5, 0, 5, 769, 0]
    _, _, blocks = read("O1,Marker\n" + "".join(f"{n},{code}.0\n" for n, code in enumerate(codes)), rate=10)
    assert blocks[0].events == (Event(0.1, "5"), Event(0.4, "5"), Event(0.5, "769"))


def test_muse_marker_column_without_a_title(read):
    lines = [f"{n / 256},{n},{n},{n},{n},0" + ("" if n < 12 else f",{int(n == 64)}") for n in range(99)]
    reader, values, blocks = read("timestamps,TP9,AF7,AF8,TP10,Right AUX\n" + "\n".join(lines))
    assert (values.shape, blocks[0].events) == ((4, 99), (Event(0.25, "1"),))
    assert "without a title" in reader.warnings[0]


def test_mind_monitor_marker_rows_are_not_samples(read):
    lines = [f"2024-05-01 12:00:{n / 256:06.3f},{n},{-n},1" for n in range(600)]
    lines.insert(65, "2024-05-01 12:00:00.250,,,,/muse/elements/blink")
    reader, values, blocks = read("TimeStamp,RAW_TP9,RAW_AF7,HeadBandOn,Elements\n" + "\n".join(lines))
    assert (reader.format.rate, values.shape) == (256, (2, 600))
    assert blocks[0].events == (Event(0.25, "/muse/elements/blink"),)


def test_openbci_irregular_rows_and_stuck_channel(read):
    lines = [f"{n}, {n}.5, -187500.02" + ("" if n % 10 else ", 0.1, 0.2, 0.3") for n in range(40)]
    top = "%OpenBCI Raw EEG Data\n%Number of channels = 2\n%Sample Rate = 250.0 Hz\n"
    reader, values, _ = read(top + "\n".join(lines))
    assert (reader.format.rate, values.shape, values[0, 39]) == (250, (2, 40), 39.5)
    assert "stuck at one value: Ch2" in reader.warnings[0]
