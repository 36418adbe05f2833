import csv
import io

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import kinfat
from kinfat import InputError
from kinfat.formats.tables.spectra import read_spectrum

HEADER = "plies,max_stress_mpa,min_stress_mpa,frequency_hz,cycles"
COLUMNS = [
    ("plies", ""),
    ("max stress", "MPa"),
    ("min stress", "MPa"),
    ("frequency", "Hz"),
    ("cycles", ""),
    ("runout", ""),
    ("temperature", "°C"),
]


def values(path):
    return [
        (t.plies, *list(vars(t.cycling).values())[:4], t.runout, t.temperature_c)
        for t in kinfat.read_coupons(path)
    ]


def typed(number, decimal, group):
    text = f"{number:,}" if isinstance(number, int) else f"{number:,.2f}"
    return text.replace(",", "\0").replace(".", decimal).replace("\0", group)


ROWS = st.lists(
    st.tuples(
        st.sampled_from(["0", "[±45/0]2s", "0:3.52,45:1.5", "0,90"]),
        st.integers(100, 150_000).map(lambda n: n / 100),
        st.integers(-150_000, 100).map(lambda n: n / 100),
        st.sampled_from([0.5, 2.25, 10.0]),
        st.integers(1, 10**8),
        st.booleans(),
        st.sampled_from([-40.0, 20.0, 22.5]),
    ),
    min_size=1,
    max_size=5,
)


@settings(max_examples=400)
@given(
    rows=ROWS,
    separator=st.sampled_from(",;\t"),
    marks=st.sampled_from(
        [(".", ""), (".", ","), (",", ""), (",", "."), (",", "\u00a0"), (".", "'"), (",", " ")]
    ),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    units=st.sampled_from(["{} ({})", "{} [{}]", "{}, {}", "{}_{}", "row"]),
    case=st.sampled_from(
        [str.lower, str.upper, str.title, lambda name: f"  {name.replace(' ', '_')} "]
    ),
    title=st.sampled_from(
        [[], [["Fatigue tests, batch 7"]], [["Lab", "WMC"], ["Year", "2024"], []]]
    ),
    gaps=st.booleans(),
    order=st.permutations(range(7)),
)
@pytest.mark.slow
def test_a_table_reads_the_same_however_it_was_saved(
    tmp_path, rows, separator, marks, encoding, newline, units, case, title, gaps, order
):
    header = [[case(units.format(n, u) if u and units != "row" else n) for n, u in COLUMNS]]
    header += [[unit for _, unit in COLUMNS]] if units == "row" else []
    body = [
        [r[0], *(typed(n, *marks) for n in r[1:5]), "yes" * r[5], typed(r[6], *marks)] for r in rows
    ]
    lines = [[line[n] for n in order] for line in header + body]
    text = io.StringIO()
    writer = csv.writer(text, delimiter=separator, lineterminator=newline)
    writer.writerows(title + [each for line in lines for each in [line, *[[], [""] * 7] * gaps]])
    (tmp_path / "tests.csv").write_bytes(text.getvalue().encode(encoding))
    assert values(tmp_path / "tests.csv") == [approx(row) for row in rows]


def test_a_workbook_and_other_units_read_alike(tmp_path):
    book = openpyxl.Workbook()
    for row in [
        ["My tests"],
        [],
        [None, "Lay-up", "Max. Stress (GPa)", "R", "Freq.", "Cycles", "Temp [K]"],
        [None, 0, 0.3, "0,1", 2, 1234, 293.15],
    ]:
        book.active.append(row)
    book.save(tmp_path / "tests.xlsx")
    assert values(tmp_path / "tests.xlsx") == [approx(("0", 300, 30, 2, 1234, False, 20))]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            f'{HEADER}\n0,300,30,2,"1,234"',
            r"line 2, column 'cycles': '1,234' is ambiguous.*Write 1234 .* or 1,2340",
        ),
        (f'{HEADER}\n"0,90",300,30,2,"1,234"', "ambiguous"),
        (HEADER.replace(",", ";") + "\n0;300;30;2;1.234", "ambiguous"),
        (f"{HEADER}\n0,300,30,2,1,234", "line 2: the row has 6 cells"),
        (f"{HEADER}\n0,300,30,2,100\n0,3oo,30,2,100", "line 3.*'3oo' is not a number"),
        (f"{HEADER}\n0,300,,2,100", "line 2: a stress is missing"),
        (f"{HEADER}\n0,300,30,2,-5", "line 2: cycles"),
        (f"{HEADER},r\n0,300,30,2,100,0.5", "R is 0.5, but"),
        (f"{HEADER},runout\n0,300,30,2,100,maybe", "yes or no"),
        (f"{HEADER},temperature_k\n0,300,30,2,100,20", "Celsius given as kelvin"),
        (f"{HEADER},temperature\n0,300,30,2,100,20", "unit is not stated"),
        (f"{HEADER},Cycles\n0,300,30,2,100,200", "2 columns are named"),
        (
            HEADER.replace("max_stress_mpa", "max_stress_mpa (psi)") + "\n0,300,30,2,100",
            "two units",
        ),
        (HEADER.replace("frequency", "frekwency") + "\n0,300,30,2,100", "no column 'frequency'"),
        (HEADER, "no header row with numbers"),
    ],
)
def test_what_is_doubtful_is_refused_with_its_place(tmp_path, text, message):
    (tmp_path / "tests.csv").write_text(text)
    with pytest.raises(InputError, match=f"tests.csv.*{message}"):
        kinfat.read_coupons(tmp_path / "tests.csv")


@pytest.mark.parametrize(
    ("text", "in_mpa"),
    [
        ("1.5\n-2\n1000\n", False),
        ("Spectrum 4\nlevel\n1,5\n-2\n1 000\n", False),
        ("n;Stress [kPa]\n1;1500\n2;-2000\n3;1e6\n", True),
        ("stress_mpa\n1.5\n-2\n1000", True),
        ("stress_mpa,\n1.5,\n-2,\n1000,\n", True),
    ],
)
def test_a_spectrum_goes_through_the_same_reader(tmp_path, text, in_mpa):
    (tmp_path / "levels.txt").write_text(text)
    assert read_spectrum(tmp_path / "levels.txt")[:2] == (approx([1.5, -2, 1000]), in_mpa)


@pytest.mark.parametrize("cells", ["#DIV/0! 1 -2", "1 #N/A -2", "n/a 1 -2", "1 -2 #NAME?"])
def test_a_spreadsheet_error_is_taken_for_no_comment_or_header(tmp_path, cells):
    (tmp_path / "levels.txt").write_text("\n".join(["level", *cells.split()]))
    with pytest.raises(InputError, match=r"line \d.*(not a number|missing)"):
        read_spectrum(tmp_path / "levels.txt")


@pytest.mark.parametrize("first", ["missing", "?", "l.5"])
def test_a_spoilt_first_level_is_named_when_it_passes_for_the_header(tmp_path, first):
    (tmp_path / "levels.txt").write_text(f"{first}\n-2\n3\n")
    with pytest.warns(kinfat.KinfatWarning, match="is taken as the header"):
        assert list(read_spectrum(tmp_path / "levels.txt")[0]) == [-2, 3]


def test_a_gap_in_a_single_column_of_levels_is_named(write):
    with pytest.warns(kinfat.KinfatWarning, match="line 4 holds no turning point"):
        assert list(read_spectrum(write("level", "1", "-2", "", "3"))[0]) == [1, -2, 3]
