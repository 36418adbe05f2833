"""The names in `kinfat`, as a researcher uses them."""

import doctest
import inspect
import pickle
import re
from dataclasses import FrozenInstanceError, replace
from pathlib import Path

import pytest
from matplotlib import pyplot

import kinfat
from kinfat import Cycling, InputError
from kinfat.rig.matching import RigSettings

PUBLISHED = "optimat-ud-greaves2013"
CARD_FILE = Path(__file__).parents[1] / "materials" / f"{PUBLISHED}.toml"
NEEDS_DEMO = "``kinfat demo demo``"


def docstring(name):
    """Its own, and not one that it inherits."""
    return inspect.cleandoc(getattr(kinfat, name).__doc__ or "")


def parameters(name):
    item = getattr(kinfat, name)
    if item is kinfat.KinfatWarning:
        return set()
    if hasattr(item, "model_fields"):
        return set(item.model_fields)
    keywords = RigSettings.model_fields if item is kinfat.target_loads else ()
    return {*inspect.signature(item).parameters, *keywords}


@pytest.mark.parametrize("name", kinfat.__all__)
def test_a_docstring_describes_each_parameter_and_what_is_returned(name):
    _, *parts = re.split(r"^(\w+)\n-{3,}\n", docstring(name), flags=re.MULTILINE)
    sections = dict(zip(parts[::2], parts[1::2], strict=True))
    entry = r"^\**(\w[\w, ]*?)(?: : .+)?\n    \S"
    entries = re.findall(entry, sections.get("Parameters", ""), re.MULTILINE)
    assert {each for names in entries for each in names.split(", ")} == parameters(name)
    item = getattr(kinfat, name)
    if inspect.isfunction(item) and inspect.signature(item).return_annotation is not None:
        assert "Returns" in sections


@pytest.mark.parametrize("name", kinfat.__all__)
@pytest.mark.slow
def test_a_docstring_has_an_example_that_runs(name, request, tmp_path, monkeypatch):
    example = doctest.DocTestParser().get_doctest(docstring(name), {}, name, None, 0)
    assert any(name.lower() in each.source.lower() for each in example.examples)
    if NEEDS_DEMO in example.docstring:
        (tmp_path / "demo").symlink_to(request.getfixturevalue("demo"))
    monkeypatch.chdir(tmp_path)
    pyplot.switch_backend("Agg")
    before, report = set(tmp_path.iterdir()), []
    outcome = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    pyplot.close("all")
    assert not outcome.failed, "".join(report)
    assert set(tmp_path.iterdir()) == before


@pytest.mark.parametrize(
    "given", [PUBLISHED, CARD_FILE, str(CARD_FILE)], ids=["name", "path", "text"]
)
def test_a_name_or_a_path_works_wherever_a_card_does(given, published, tmp_path):
    tests = [kinfat.CouponTest("0", Cycling(400, 40, 2))]
    assert kinfat.Ply(given, 45, 1).material == published
    assert kinfat.layup("0/90", given) == kinfat.layup("0/90", published)
    assert kinfat.predict(tests, given) == kinfat.predict(tests, published)
    kinfat.save_card(given, tmp_path / "copy.toml")
    assert kinfat.load_card(tmp_path / "copy.toml") == published


def test_fits_and_scatter_take_a_card_by_name(published, tmp_path):
    tests = [
        kinfat.CouponTest("0", Cycling(peak, peak / 10, 2, (1300 / peak) ** 10))
        for peak in range(300, 600, 50)
    ]
    assert kinfat.calibrate(tests, PUBLISHED).card == kinfat.calibrate(tests, published).card
    ply = 0.55, 42, 15, 5, 0.27
    assert kinfat.fit_constituents(PUBLISHED, *ply) == kinfat.fit_constituents(published, *ply)
    kinfat.save_card(published.changed({"log10_life_scatter": 0.5}), tmp_path / "card.toml")
    one_deviation = 0.841345
    assert kinfat.life_factor(tmp_path / "card.toml", one_deviation) == pytest.approx(
        10**-0.5, rel=1e-5
    )
    with pytest.raises(InputError, match="Did you mean 'optimat-ud'"):
        kinfat.Ply("optimat_ud", 0, 1)


@pytest.mark.parametrize(
    ("high", "r", "low"), [(300, 0.1, 30), (200, -1, -200), (-30, 10, -300), (50, 0, 0)]
)
def test_cycling_takes_r_in_place_of_the_minimum(high, r, low):
    cycling = Cycling(high, r=r, frequency_hz=2)
    assert cycling == Cycling(high, low, 2) == pickle.loads(pickle.dumps(cycling))
    assert cycling == Cycling.at_ratio(max(high, -low), r, 2, "sine")
    assert cycling.r == r
    assert replace(cycling, cycles=10) == Cycling(high, low, 2, 10)
    with pytest.raises(FrozenInstanceError):
        cycling.cycles = 10


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"min_stress_mpa": 30, "r": 0.1, "frequency_hz": 2}, "both"),
        ({"frequency_hz": 2}, "neither"),
        ({"r": 0.1}, "frequency_hz is missing"),
        ({"r": float("nan"), "frequency_hz": 2}, "r is nan"),
        ({"r": 10, "frequency_hz": 2}, "nearer zero"),
    ],
)
def test_cycling_refuses_an_unclear_cycle(arguments, cause):
    with pytest.raises(InputError, match=cause):
        Cycling(300, **arguments)
