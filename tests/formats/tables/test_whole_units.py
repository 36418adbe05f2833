"""A unit is read whole or refused, and a value outside its plausible range is refused."""

import pytest
from pytest import approx

from kinfat import InputError
from kinfat.formats.aeroelastic.load_files import read_channels
from kinfat.formats.tables.cracks import read_growth_curve, read_shape_factors
from kinfat.formats.tables.cycle_counts import read_matrices
from kinfat.formats.tables.load_spectra import read_load_spectra
from kinfat.formats.tables.spectra import read_spectrum

EVENT = {"state": "transient", "per_year": 4, "range_mpa": 50, "mean_mpa": 5, "cycles": 2}
RUNNING = EVENT | {"state": "operating", "per_year": "", "wind_speed": 8, "duration_s": 600}
COUPON = {"plies": 0, "max_stress_mpa": 300, "r": 0.1, "frequency_hz": 2, "cycles": 5000}


def lines(row, name, header, cell):
    """A table of one row, with another header and cell for one column."""
    changed = {(header if n == name else n): (cell if n == name else v) for n, v in row.items()}
    return ",".join(f'"{each}"' for each in changed), ",".join(map(str, changed.values()))


@pytest.mark.parametrize(
    ("headers", "yearly"),
    [
        (["per_year (1/1000 yr)", "per_year (per 1,000 years)", "per_1000_yr"], 0.4),
        (["per_year [1/(10^3 a)]", "per_year (1/kyr)", "per_year (10^-3/yr)"], 0.4),
        (["per_year (per thousand years)", "Events (1 / 1e3 year)"], 0.4),
        (["per_year (per 20 years)", "Occurrences per 20 years", "per_year (1/20yr)"], 20),
        (["per_year (1/a)", "per year", "per_year (events / yr)", "per_year (yr⁻¹)"], 400),
        (["per_year (x1000)", "per_year (1000/yr)", "per_year (thousands)"], 4e5),
    ],
)
def test_the_period_of_an_event(write, headers, yearly):
    for header in headers:
        (matrix,), _ = read_matrices(write(*lines(EVENT, "per_year", header, 400)))
        assert matrix.per_year == approx(yearly), header


@pytest.mark.parametrize(
    ("unit", "in_m"),
    [
        *((unit, 1e-6) for unit in ("mm/kcycle", "mm/1000 cycles", "mm per 10³ cycles")),
        *((unit, 1e-6) for unit in ("10^-6 m/cycle", "x10⁻⁶ m/cycle", "1e-3 mm / cycle")),
        *((unit, 1e-9) for unit in ("mm/Mcycle", "mm/10^6 cycles", "10^(-3) mm/kcyc")),
        ("in/100 cycles", 0.0254e-2),
    ],
)
def test_the_scale_of_a_growth_rate(write, unit, in_m):
    curve, _ = read_growth_curve(write(f"dK (MN m^-3/2),da/dN [{unit}]", "5,0.02", "20,3"))
    assert [*curve.intensities, *curve.rates / in_m] == approx([5, 20, 0.02, 3])


@pytest.mark.parametrize("header", ["Range (10^3 psi)", "Range/1000 (psi)", "Range (psi x 1000)"])
def test_the_scale_of_a_stress(write, header):
    (matrix,), _ = read_matrices(write(*lines(EVENT, "range_mpa", header, 10)))
    assert matrix.cycles.ranges == approx([68.94757])


@pytest.mark.parametrize(
    ("name", "header"),
    [
        *(("per_year", f"per_year ({u})") for u in ("1000 yr", "1/1000", "1/day", "1/1000 h")),
        *(("per_year", f"per_year ({u})") for u in ("‰", "1/yr x 1000", ".1")),
        ("per_year", "per_20_years (1/1000 yr)"),
        ("wind_speed", "wind_m_1000_s"),
        *(("range_mpa", f"Range ({u})") for u in ("MPa/1000", "MPa x 10", "MPa / MPa", "% MPa")),
        *(("range_mpa", header) for header in ("range_mpa/1000", "Range x 10^-3 (MPa)")),
        *(("cycles", f"cycles ({u})") for u in ("1/1000", "per 1000", "/1000s", "1/1000 s")),
        ("duration_s", "duration (s/1000)"),
        ("duration_s", "duration (m/s)"),
        ("wind_speed", "wind (m/1000 s)"),
    ],
)
def test_a_unit_with_two_readings_or_an_unknown_part_is_refused(write, name, header):
    row = EVENT if name == "per_year" else RUNNING
    with pytest.raises(InputError, match=r"column '.*not a unit of"):
        read_matrices(write(*lines(row, name, header, 4)))


@pytest.mark.parametrize(
    ("name", "header", "cell"),
    [
        ("range_mpa", "range_mpa", 5e7),
        ("range_mpa", "range_pa", 50),
        ("mean_mpa", "Mean (GPa)", -40),
        ("wind_speed", "wind_speed", 800),
        ("duration_s", "duration (ms)", 10),
        ("cycles", "cycles x 10^6", 300),
        ("per_year", "per_year", 1e12),
    ],
)
def test_implausible_counts_are_refused(write, name, header, cell):
    with pytest.raises(InputError, match=r"line 2.*not plausible"):
        read_matrices(write(*lines(RUNNING, name, header, cell)))


@pytest.mark.parametrize(
    ("name", "header", "cell", "cause"),
    [
        ("max_stress_mpa", "Smax (Pa)", 300, "not plausible"),
        ("cycles", "log10 cycles", 50, "not plausible"),
        ("cycles", "cycles", 0.02, "not plausible"),
        ("frequency_hz", "frequency_hz", 2e6, "not plausible"),
        ("frequency_hz", "frequency (1/1000 s)", 2, "not a unit"),
        ("r", "R (x100)", -100, "not a unit"),
    ],
)
def test_coupons(read, name, header, cell, cause):
    with pytest.raises(InputError, match=cause):
        read(*lines(COUPON, name, header, cell))


@pytest.mark.parametrize("header", ["Top, kgf/mm2", "Top kN/cm2", "Top (MPa/1000)", "Top x2"])
def test_what_is_not_applied_of_a_named_header_is_said(read, header):
    with pytest.warns(match="is not applied"):
        read(*lines(COUPON, "max_stress_mpa", header, 30), columns={"max_stress_mpa": header})


@pytest.mark.parametrize(
    ("reader", "header", "cause"),
    [
        (read_growth_curve, "dK (MPa√m),rate x 10^6 (m/cycle)", "not a unit"),
        (read_growth_curve, "dK (MPa√m),rate (m/cycle x 10^-6)", "not a unit"),
        (read_growth_curve, "dK (MPa√m),rate (m/cycle)", "not plausible"),
        (read_growth_curve, "dK (MPa m^-0.5),rate (nm/cycle)", "not a unit"),
        (read_shape_factors, "a (mm),Y x 100", "not a unit"),
        (read_shape_factors, "a (m),Y", "not plausible"),
    ],
)
def test_crack_tables(write, reader, header, cause):
    with pytest.raises(InputError, match=cause):
        reader(write(header, "5,1", "20,3"))


def test_a_spectrum_is_in_stress_only_if_all_its_unit_is_read(write):
    assert read_spectrum(write("Signal (10^-3 GPa)", "10", "-20"))[:2] == (approx([10, -20]), True)
    assert not read_spectrum(write("Signal (MPa) (x2)", "10", "-20"))[1]
    for header, cause in (
        ("Stress (MPa/1000)", "not a unit"),
        ("Stress (Pa)", "not plausible"),
        ("Stress range (MPa)", "no turning points"),
    ):
        with pytest.raises(InputError, match=cause):
            read_spectrum(write(header, "10", "20"))


@pytest.mark.parametrize(
    ("density", "mean", "cause"),
    [
        ("(10^3 N m)^2/Hz", "kN m", "not a unit"),
        ("(kN m)^2/Hz", "kN/m", "not a unit"),
        ("(kN m)^2/Hz", "kN m/1000", "not a unit"),
        ("(kN m)^2/Hz", "MN m", "not plausible"),
    ],
)
def test_load_spectra(write, density, mean, cause):
    header = f"span,frequency (Hz),My_psd [{density}],My_mean [{mean}]"
    with pytest.raises(InputError, match=cause):
        read_load_spectra(write(header, "0,0,4,20000", "0,1,4,"))


@pytest.mark.parametrize(
    "header",
    [
        *(f"t,{each}" for each in ("My x1000 (kN m)", "My/1000 [kN m]", "My (kN m) x 10^3")),
        *(f"t,{each}" for each in ("My_x1000_kNm", "My (x10) (kN m)", "My (kN m/1000)")),
        *(f"t,{each}" for each in ("My_kNm (N m)", "My (kN m)\n(s),(x1000)", "My (kN m)\ns,N m")),
    ],
)
def test_a_load_table_drops_no_part_of_a_unit(write, header):
    channels = read_channels(write(header, "0,1", "1,2"))
    for stated_in_the_map in (None, "kN m"):
        with pytest.raises(InputError, match="not a unit of moment"):
            channels.in_si(1, "moment", stated_in_the_map)


@pytest.mark.parametrize("header", ["M_x10 (kN m)", "My 1000 (kN m)", "My_kNm (kN-m)\ns,kN m"])
def test_a_number_or_a_repeated_unit_in_a_channels_name_is_no_scale(write, header):
    assert read_channels(write(f"t,{header}", "0,1", "1,2")).in_si(1, "moment") == approx(
        [1e3, 2e3]
    )
