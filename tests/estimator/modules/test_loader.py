"""What a user is told when an estimator's module cannot be loaded."""

import os
import shutil

import pytest

MODULES = {"openvins": "TANGO_OPENVINS", "vins-fusion": "TANGO_VINS_FUSION"}


@pytest.fixture(params=MODULES)
def name(request):
    return request.param


@pytest.fixture
def hover(name, tmp_path):
    return ("sim", "hover", "--estimator", name, "--no-report", "--out", tmp_path / "out")


def test_its_absence_says_how_to_build_it(tango, name, hover, tmp_path, monkeypatch):
    monkeypatch.delenv(f"{MODULES[name]}_MODULE", raising=False)
    monkeypatch.setattr(tango, "path", shutil.copy(tango.path, tmp_path))
    done = tango(*hover, status=1)
    assert f"tango-{name}.so" in done.stderr
    assert f"-D{MODULES[name]}_PREFIX" in done.stderr
    assert "See docs/openvins.md" in done.stderr
    assert done.stdout == ""


@pytest.mark.parametrize(("content", "cause"), [(None, "does not exist"), ("text", "cannot load")])
def test_a_wrong_module_is_named(tango, name, hover, tmp_path, content, cause):
    path = tmp_path / "other.so"
    if content:
        path.write_text(content)
    done = tango(*hover, status=1, env={**os.environ, f"{MODULES[name]}_MODULE": str(path)})
    assert cause in done.stderr
    assert "other.so" in done.stderr
