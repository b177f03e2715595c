import subprocess
import sys

from flowbox_boxes.compiled import compiled


def test_code_compiles_where_no_cache_can_be_kept():
    """numba refuses to cache for a source that it finds no writable folder for, as here for no file at all."""
    names = {}
    exec(compile("def double(x): return 2 * x", "/nowhere/double.py", "exec"), names)
    assert compiled(names["double"])(21) == 42


def test_a_filter_and_a_spectrum_start_without_the_slow_imports():
    code = """
import sys, flowbox
flow = flowbox.Flow().add("a", "signal-generator", duration=2).add("b", "butterworth-filter")
flow.add("c", "time-epochs").add("d", "spectrum").link("a.signal", "b.data")
flow.link("b.filtered", "c.signal").link("c.epochs", "d.epochs").run()
print(*[name for name in ("scipy.signal", "scipy.fft", "numba.np.linalg", "joblib") if name in sys.modules])
"""
    for _ in range(2):  # the first may have to compile
        loaded = subprocess.run(
            [sys.executable, "-c", code], capture_output=True, text=True, check=True
        ).stdout
    assert loaded.split() == []
