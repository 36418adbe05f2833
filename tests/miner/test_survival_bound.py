"""The tolerance bound of an S-N curve, against its closed form and by its coverage."""

import numpy as np
import pytest
from pytest import approx
from scipy import stats

import kinfat
from kinfat import SNCurve
from kinfat.miner.sn_curves import fit_sn_curve

SCATTER, Z = 0.3, stats.norm.ppf(0.95)
POWER = SNCurve.power_law(900, 10)
TRUTHS = {
    "power": POWER,
    "log-linear": SNCurve((1, 1e10), (800, 80), logarithmic=False),
    "segmented": SNCurve((1e2, 10**4.5, 1e8), (700, 300, 170)),
}


def coupons(truth, count, random):
    peaks = truth.peak_at(np.geomspace(1e3, 1e6, count))
    return peaks, truth.cycles_at(peaks) * 10 ** random.normal(0, SCATTER, count)


def exact_bound(x, y, wanted):
    """The tolerance limit of a straight regression line."""
    line, n = stats.linregress(x, y), len(x)
    s = np.sqrt(((y - line.intercept - line.slope * x) ** 2).sum() / (n - 2))
    d = np.sqrt(1 / n + (wanted - x.mean()) ** 2 / ((x - x.mean()) ** 2).sum())
    return line.intercept + line.slope * wanted - s * d * stats.nct.ppf(0.95, n - 2, Z / d)


@pytest.mark.parametrize("count", [5, 12, 100])
@pytest.mark.parametrize("form", ["power", "log-linear"])
def test_the_written_diagram_is_close_under_the_exact_bound(cli, tmp_path, form, count):
    peaks, lives = coupons(TRUTHS[form], count, np.random.default_rng(count))
    rows = [f"{peak:.17g},-1,{life:.17g}" for peak, life in zip(peaks, lives, strict=True)]
    (tmp_path / "t.csv").write_text("\n".join(["max_stress_mpa,r,cycles", *rows]))
    options = "--tensile-strength", 2000, "--compressive-strength", 2000, "--survival", 0.95
    cli("sn", tmp_path / "t.csv", "--form", form, *options, "-o", tmp_path / "d.toml")
    wanted, height = np.geomspace(2, 1500, 500), np.log10 if form == "power" else np.asarray
    exact = exact_bound(height(peaks), np.log10(lives), height(wanted))
    written = -np.log10(kinfat.load_diagram(tmp_path / "d.toml").damage(0 * wanted, wanted))
    assert (written <= np.maximum(exact, 0) + 1e-6).all()
    in_use = (exact > 1) & (exact < 10)
    assert written[in_use] == approx(exact[in_use], abs=0.02)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("form", "count", "stopped", "most"),
    [
        ("power", 10, np.inf, 0.975),
        ("log-linear", 10, np.inf, 0.975),
        ("power", 15, 3e5, 0.985),
        ("segmented", 24, np.inf, 0.995),
    ],
)
def test_the_bound_holds_as_often_as_it_claims(form, count, stopped, most):
    """The standard error of 800 trials is 0.008. An approximate bound may be on the safe side."""
    truth, random, held = TRUTHS[form], np.random.default_rng(1), []
    wanted = truth.peak_at([1e2, 3e4, 1e6, 1e9])
    for _ in range(800):
        peaks, lives = coupons(truth, count, random)
        fit = fit_sn_curve(peaks, np.minimum(lives, stopped), lives > stopped, form)
        try:
            bound = fit.at_survival(0.95).cycles_at(wanted)
        except kinfat.InputError:
            continue
        held.append(bound <= truth.cycles_at(wanted) * 10 ** (-Z * SCATTER))
    coverage = np.mean(held, axis=0)
    assert len(held) > 700 and coverage.min() > 0.925 and coverage.max() < most


def test_an_r_whose_slope_may_be_flat_has_no_bound(cli, tmp_path):
    flat = ["300,10,1e4", "290,10,3e6", "280,10,2e4", "270,10,1e6"]
    steep = ["500,0.1,3e3", "400,0.1,4e4", "300,0.1,5e5", "250,0.1,4e6"]
    command = "sn", tmp_path / "t.csv", "--survival", 0.95, "--json"
    (tmp_path / "t.csv").write_text("\n".join(["peak_stress_mpa,r,cycles", *flat]))
    assert "R = 10: at a confidence of 0.95" in cli(*command, expect=2).err
    (tmp_path / "t.csv").write_text("\n".join(["peak_stress_mpa,r,cycles", *flat, *steep]))
    found = cli(*command)
    assert found.json["left_out_r"] == [10] and "R = 10 is left out" in found.err
    writing = *command, "--tensile-strength", 900, "--compressive-strength", 600, "-o"
    assert "--where 'r!=10'" in cli(*writing, tmp_path / "d.toml", expect=2).err
    cli(*writing, tmp_path / "d.toml", "--where", "r!=10")
    assert [r for r, _ in kinfat.load_diagram(tmp_path / "d.toml").curves] == [0.1]
