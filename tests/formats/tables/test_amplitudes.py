"""Coupons that are given by their amplitude or range."""

import pytest
from pytest import approx

from kinfat import InputError, KinfatWarning

OTHERS = {"plies": "0", "frequency_hz": 2}


@pytest.mark.parametrize(
    ("high", "low"), [(300, 30), (200, -200), (100, -250), (-30, -300), (80, 0)]
)
@pytest.mark.parametrize("other", ["R", "Mean stress (MPa)", "Smax (MPa)", "Smin (MPa)"])
def test_a_size_and_any_other_figure_give_the_cycle(read, high, low, other):
    figure = {"R": low / high, "Mean": (high + low) / 2, "Smax": high, "Smin": low}[
        other.split()[0]
    ]
    sigma = "\u03c3"
    for header, share in {
        "stress amplitude (MPa)": 0.5,
        f"{sigma}a [GPa]": 0.5e-3,
        f"Δ{sigma}/2 (MPa)": 0.5,
        "range_mpa": 1,
        f"Stress range Δ{sigma} (ksi)": 1 / 6.894757,
    }.items():
        row = f"{share * (high - low)},{figure},1000"
        (test,) = read(f"{header},{other},cycles", row, values=OTHERS)
        assert test.extremes_mpa == approx((high, low), abs=1e-9), header


def test_sn_gives_the_peak_of_amplitudes(cli, write):
    rows = [f"{0.45 * peak},0.1,{(900 / peak) ** 10}" for peak in (500, 400, 300)]
    (curve,) = cli("sn", write("Sa (MPa),r,cycles", *rows), "--json").json["curves"]
    assert (curve["r"], curve["peaks"]) == (0.1, approx([500, 300]))


@pytest.mark.parametrize(
    ("header", "row", "cause"),
    [
        ("amplitude_mpa,r,max_stress_mpa", "270,0.1,300", "disagrees"),
        ("amplitude_mpa,r,mean_mpa", "10,0.9,95", "disagrees"),
        ("amplitude_mpa,r,range_mpa", "135,0.1,135", "disagrees"),
        ("range_mpa,max_stress_mpa,min_stress_mpa", "135,300,30", "disagrees"),
        ("amplitude_mpa,r", "135,", "no mean"),
        ("amplitude_mpa,r", "-135,0.1", "not above zero"),
        ("amplitude_mpa,r", "135,1", "R is 1"),
        ("Amplitude (kN),r", "135,0.1", "name those as amplitude_mpa"),
        ("S (MPa),amplitude_mpa", "50,135", "no mean"),
    ],
)
def test_a_cycle_that_is_open_or_given_twice_over_is_refused(read, header, row, cause):
    with pytest.raises(InputError, match=cause):
        read(f"{header},cycles", f"{row},1000", values=OTHERS)


def test_a_rounded_amplitude_leaves_the_maximum_and_r_as_they_are(read):
    (test,) = read("max_stress_mpa,r,amplitude_mpa,cycles", "305,0.1,137,1000", values=OTHERS)
    assert test.extremes_mpa == approx((305, 30.5))


def test_an_amplitude_that_is_named_as_the_maximum_is_pointed_out(read):
    lines = "Amplitude,r,cycles", "135,0.1,1000"
    with pytest.warns(KinfatWarning, match="name it as amplitude_mpa"):
        read(*lines, values=OTHERS, columns={"max_stress_mpa": "Amplitude"})
    (test,) = read(*lines, values=OTHERS, columns={"amplitude_mpa": "Amplitude"})
    assert test.extremes_mpa == approx((300, 30))
