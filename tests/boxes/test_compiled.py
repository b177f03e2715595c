from flowbox_boxes.compiled import compiled


def test_code_compiles_where_no_cache_can_be_kept():
    """numba refuses to cache for a source that it finds no writable folder for, as here for no file at all."""
    names = {}
    exec(compile("def double(x): return 2 * x", "/nowhere/double.py", "exec"), names)
    assert compiled(names["double"])(21) == 42
