"""Compiled code runs whatever becomes of its cache, and the user is told when it is not kept."""

import importlib
import sys
import tempfile

import pytest

from stochnet import compiled, compiled_cache

SOURCE = "from stochnet.compiled import kernel\n\n@kernel\ndef double(x):\n    return 2 * x\n"


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Imports a module of one kernel anew, as another run would."""
    (tmp_path / "doubling.py").write_text(SOURCE)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(compiled_cache, "_PACKAGE", tmp_path / "stochnet")
    # It can hang on Windows.
    monkeypatch.setattr(tempfile, "TemporaryFile", None)
    compiled._warn_uncached.cache_clear()

    def run():
        compiled_cache._source_digest.cache_clear()
        sys.modules.pop("doubling", None)
        double = importlib.import_module("doubling").double
        assert double(21) == 42
        return bool(double.stats.cache_hits)

    yield run
    compiled._is_option.cache_clear()
    compiled_cache._source_digest.cache_clear()


def test_code_is_kept_until_its_source_changes_or_its_file_is_damaged(fresh, tmp_path, caplog):
    assert [fresh(), fresh()] == [False, True]
    (tmp_path / "doubling.py").write_text(SOURCE + "# Edited.\n")
    assert [fresh(), fresh()] == [False, True]
    next(tmp_path.glob("__pycache__/*.nbi")).write_bytes(b"damaged")
    assert [fresh(), fresh()] == [False, True]
    assert "cannot be kept" not in caplog.text


def test_an_inlined_function_serves_kernels_and_python(fresh, tmp_path):
    inner = "from stochnet.compiled import inlined\n\n@inlined\ndef add(a, b):\n    return a + b\n"
    (tmp_path / "doubling.py").write_text(inner + SOURCE.replace("2 * x", "add(x, x)"))
    assert [fresh(), sys.modules["doubling"].add(1, 2), fresh()] == [False, 3, True]


def test_with_nowhere_to_keep_code_the_user_is_told_once(fresh, tmp_path, monkeypatch, caplog):
    (tmp_path / "__pycache__").write_text("a file in the folder's place")
    monkeypatch.setattr(compiled_cache, "user_cache_dir", lambda *_, **__: tmp_path / "doubling.py")
    assert [fresh(), fresh()] == [False, False]
    assert caplog.text.count("Set NUMBA_CACHE_DIR") == 1


@pytest.mark.parametrize("change", ["moved class", "other locators"])
def test_a_numba_with_another_cache_costs_only_time(fresh, monkeypatch, caplog, change):
    if change == "moved class":
        monkeypatch.delattr("numba.core.caching.CompileResultCacheImpl")
        monkeypatch.delitem(sys.modules, "stochnet.compiled_cache")
    else:
        monkeypatch.delattr(compiled_cache._Storage, "_locator_classes")
    assert [fresh(), fresh()] == [False, False]
    assert caplog.text.count("Upgrade stochnet") == 1


def test_a_numba_without_its_switch_for_reference_counting(fresh, monkeypatch):
    options = importlib.import_module("numba.core.cpu").CPUTargetOptions
    monkeypatch.delattr(next(kind for kind in options.__mro__ if "_nrt" in vars(kind)), "_nrt")
    compiled._is_option.cache_clear()
    assert not fresh()
    assert "_nrt" not in sys.modules["doubling"].double.targetoptions
