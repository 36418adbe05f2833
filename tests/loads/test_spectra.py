"""Synthetic loads, against SciPy's estimates of their spectra and against closed forms."""

import math
from dataclasses import replace

import h5py
import numpy as np
import pytest
from pytest import approx
from scipy import signal

import kinfat
from kinfat.formats.stores.load_store import BlockData, Station, write_store
from kinfat.formats.tables.load_spectra import read_load_spectra
from kinfat.loads.block import FZ, MX, MY
from kinfat.loads.wind import BlockInfo
from validation.toolbox import narrow_band_over_rayleigh

ONE = "span,frequency (Hz),My_psd (kNm^2/Hz)"
FLAT = f"{ONE}\n0.3,0.1,4\n0.3,1,4\n"


@pytest.fixture
def synthesise(cli, tmp_path):
    """The command's result, with the `time` and the (block, station, 6, time) `loads` in kN."""

    def run(table, *options, expect=0):
        (tmp_path / "spectra.csv").write_text(table, "utf-8")
        words = "loads", "synthesise", tmp_path / "spectra.csv", "-o", tmp_path / "made.h5"
        found = cli(*words, *options, expect=expect)
        if not expect:
            with h5py.File(tmp_path / "made.h5") as store:
                blocks = list(store["blocks"].values())
                found.time = blocks[0]["time"][:]
                found.loads = np.array([block["loads"][:] for block in blocks]) / 1e3
        return found

    return run


def test_histories_return_their_spectra_and_cross_spectra(synthesise):
    table = (
        "span,frequency_hz,My_psd [(kN m)^2/Hz],Mx_psd (MN²m²/Hz),Fz_psd (kN^2/Hz),"
        "My_Mx_coherence,My_Mx_phase_deg,My_mean (kN m)\n"
        "0.3,0.1,900,1e-4,5,0.64,40,1500\n0.3,2,100,4e-4,5,0.64,40,\n"
    )
    found = synthesise(table, "--blocks", 30)
    loads, how = found.loads[:, 0], {"fs": 1 / found.time[1], "nperseg": 512}

    def density(first, second):
        frequencies, each = signal.csd(loads[:, first], loads[:, second], **how)
        return each.mean(axis=0)[(frequencies > 0.4) & (frequencies < 1.8)], frequencies

    frequencies = density(MY, MY)[1]
    inside = frequencies[(frequencies > 0.4) & (frequencies < 1.8)]
    flap, edge = np.interp(inside, [0.1, 2], [900, 100]), np.interp(inside, [0.1, 2], [100, 400])
    assert density(MY, MY)[0] == approx(flap, rel=0.05)
    assert density(MX, MX)[0] == approx(edge, rel=0.05)
    cross = density(MY, MX)[0] / np.sqrt(flap * edge)
    assert cross == approx(0.8 * np.exp(1j * math.radians(40)), abs=0.05)
    assert np.abs(density(MY, FZ)[0] / np.sqrt(flap * 5)).max() < 0.06
    assert loads[:, MY, :-1].mean(axis=1) == approx(1500)
    assert loads[:, MY, :-1].var(axis=1) == approx(950)
    assert "lacks Mx_mean" in found.err


def test_the_cross_correlation_peaks_at_the_delay(synthesise):
    """Mx follows My by half a second. A flat band's correlation is a difference of sincs."""
    rows = "".join(f"0.3,{f:g},4,9,0.49,{-180 * f:g}\n" for f in np.linspace(0.1, 1, 46))
    found = synthesise(f"{ONE},Mx_psd (kNm2/Hz),My_Mx_coherence,My_Mx_phase (deg)\n{rows}")
    flap, edge = found.loads[:, 0, MY, :-1], found.loads[:, 0, MX, :-1]
    shifts = np.arange(-60, 61, 3)
    measured = [np.mean(flap * np.roll(edge, -n, axis=1)) / flap.std() / edge.std() for n in shifts]
    late = shifts * found.time[1] - 0.5
    assert measured == approx(0.7 * (np.sinc(2 * late) - 0.1 * np.sinc(0.2 * late)) / 0.9, abs=0.03)


def test_a_narrow_band_does_the_damage_of_rayleigh():
    """The sampling error is 1.5 % at a slope of 6. The manual has a slope of 10, on more cycles."""
    found = narrow_band_over_rayleigh(slopes=(3, 4, 6), blocks=40)
    assert found.mean(axis=0) == approx(1, rel=0.05)


def test_an_amplitude_spectrum_returns_line_by_line(synthesise):
    sizes = [0, 3, 0, 7, 1.5]
    rows = "".join(f"0.3;{n / 10};{size};{2 * size};1\n" for n, size in enumerate(sizes))
    header = "Span;Frequency [Hz];My amplitude [kN m];Fx amplitude [kN];Fx My coherence\n"
    loads = synthesise(header + rows.replace(".", ","), "--duration-s", 10).loads[0, 0, :, :-1]
    assert 2 * np.abs(np.fft.rfft(loads[MY], norm="forward"))[:7] == approx(
        [*sizes, 0, 0], abs=1e-6
    )
    assert loads[0] == approx(2 * loads[MY], abs=1e-3)


def test_the_rms_varies_about_the_spectrum_and_the_periodic_part_does_not(synthesise):
    table = f"{ONE},rms_cov,rotor_speed_rpm,My_1p (kN m),My_1p_phase (deg)\n"
    found = synthesise(table + "0.3,0.1,4,0.2,7.3,50,30\n0.3,1,4\n", "--blocks", 12)
    turning = 50 * np.cos(2 * np.pi * 7.3 / 60 * found.time + math.radians(30))
    rms = (found.loads[:, 0, MY] - turning)[:, :-1].std(axis=1)
    assert np.mean(rms**2) == approx(3.6)
    assert rms.std() / rms.mean() == approx(0.2, rel=0.02)
    even = synthesise(table + "0.3,0.1,4,0.2\n0.3,1,4\n", "--rms-cov", 0).loads[:, 0, MY, :-1]
    assert even.var(axis=1) == approx(3.6)


def test_blocks_are_seeded_and_stations_move_together(synthesise):
    table = FLAT + "0.6,0.1,1\n0.6,1,1\n"
    first, again, other = (synthesise(table, "--seed", seed).loads for seed in (1, 1, 2))
    assert np.array_equal(first, again)
    assert first[:, 0] == approx(2 * first[:, 1])
    for unlike in (other[0], first[1]):
        assert abs(np.corrcoef(first[0, 0, MY], unlike[0, MY])[0, 1]) < 0.2


def test_what_a_block_cannot_hold_draws_a_warning(synthesise):
    slow = synthesise(f"{ONE}\n0.3,0,4\n0.3,0.1,4\n", "--duration-s", 20)
    assert "too slow" in slow.err
    assert slow.loads[0, 0, MY, :-1].var() == approx(0.4)
    assert "cuts the peaks" in synthesise(FLAT, "--step-s", 0.4).err
    assert "cannot vary" in synthesise(FLAT, "--blocks", 1, "--rms-cov", 0.1).err


def filtered_noise(number, speed=10.0, size=1.0, swing=800.0, **info):
    """My is filtered noise. Mx has half of it 0.25 s later, and swings with an unsteady rotor."""
    time, random = np.arange(12_001) / 20, np.random.default_rng(number)
    noise = size * signal.lfilter([30], [1, -0.95], random.normal(size=len(time) + 205))[200:]
    azimuth = 1.2 * time + 3 * np.sin(time / 40) + number
    loads = np.zeros((1, 6, len(time)))
    loads[0, FZ], loads[0, MX] = 70.1, noise[:-5] / 2 + swing * np.cos(azimuth)
    loads[0, MY] = 2000 + noise[5:] + swing / 4 * np.cos(azimuth + 1)
    about = BlockInfo(f"seed{number}", 600.0, speed, **info)
    return BlockData(about, (Station(0.3, "untwisted"),), time, loads, "test")


@pytest.fixture
def estimate(cli, tmp_path):
    def run(blocks, expect=0):
        write_store(tmp_path / "given.h5", blocks)
        words = "loads", "spectra", tmp_path / "given.h5", "-o", tmp_path / "found.csv", "--json"
        found = cli(*words, expect=expect)
        found.winds = expect or read_load_spectra(tmp_path / "found.csv")[0]
        return found

    return run


def test_estimates_find_the_filter_the_delay_and_the_rotor(estimate):
    sizes = [0.8, 1.2] * 8
    blocks = [filtered_noise(n, 10 + n / 50, size, power_w=5e6) for n, size in enumerate(sizes)]
    (wind,) = estimate(blocks).winds
    ((station, found),) = wind.stations.items()
    assert (wind.wind_speed, wind.power_w, station) == (10, 5e6, Station(0.3, "untwisted"))
    assert found.mean == approx([0, 0, 70.1, 0, 2000, 0], abs=4)
    assert found.periodic[[MX, MY]] == approx([800, 200 * np.exp(1j)], abs=8)
    rms = [filtered_noise(n, size=size, swing=0).loads[0, MY].std() for n, size in enumerate(sizes)]
    assert found.rms_cov == approx(np.std(rms, ddof=1) / np.mean(rms), rel=0.02)
    assert found.rotor_hz == approx(1.2 / math.tau, rel=0.01)
    quick = found.frequencies > 1
    frequencies, densities = found.frequencies[quick][:-1], found.densities[quick][:-1]
    gain = np.abs(signal.freqz([30], [1, -0.95], frequencies, fs=20)[1]) ** 2
    assert densities[:, MY, MY] == approx(1.04 * gain / 10, rel=0.15)
    lag = densities[:, MX, MY] / densities[:, MY, MY]
    assert lag == approx(np.exp(-0.5j * np.pi * frequencies) / 2, abs=0.04)


def test_an_estimate_keeps_the_variance_and_finds_no_rotor_in_noise(estimate):
    time = 600 * np.linspace(0, 1, 12_001) ** 1.01
    blocks = [replace(filtered_noise(0, None, swing=0), time=time)]
    found = estimate([*blocks, filtered_noise(1, None, occurrences_per_year=5)])
    (spectrum,) = found.winds[0].stations.values()
    variance = np.trapezoid(spectrum.densities[:, MY, MY].real, spectrum.frequencies)
    assert variance == approx(blocks[0].loads[0, MY].var(), rel=0.03)
    assert not spectrum.periodic.any()
    assert "taken as random" in found.err and "left out: seed1" in found.err


def test_loads_that_give_no_spectrum_are_refused(estimate):
    block = filtered_noise(0)
    for blocks, cause in (
        ([block, filtered_noise(1, None)], "'seed1' has no wind speed"),
        ([block, replace(filtered_noise(1), stations=(Station(0.4),))], "other stations"),
        ([filtered_noise(0, occurrences_per_year=3)], "all the blocks are events"),
        ([replace(block, time=block.time[:5], loads=block.loads[:, :, :5])], "has 5 samples"),
    ):
        assert cause in estimate(blocks, expect=2).err


@pytest.mark.slow
def test_a_blade_runs_on_the_spectra_of_its_loads_and_is_told_so(cli, demo, tmp_path):
    table, store = tmp_path / "spectra.csv", tmp_path / "made.h5"
    cli("loads", "spectra", demo / "loads.h5", "-o", table)
    cli("loads", "synthesise", table, "-o", store, "--duration-s", 300, "--blocks", 2)
    blade = kinfat.read_windio(demo / "blade.yaml", {"glass_ud": "optimat-ud-greaves2013"})
    given, made = (
        kinfat.assess_blade(blade, loads, 20, site=kinfat.Weibull(8.5), spans=[0.35])
        for loads in (demo / "loads.h5", store)
    )
    assert made.inputs["load_sources"] == ["synthetic"]
    assert any("spectra of spectra.csv" in warning for warning in made.warnings)
    assert made.sections[0].load_margins == approx(given.sections[0].load_margins, rel=0.15)
    energies = [kinfat.wind_density(each).energy_density for each in (given, made)]
    assert energies[0] == approx(energies[1])


@pytest.mark.slow
def test_no_other_file_is_written_over(cli, demo, tmp_path):
    (tmp_path / "mine.csv").write_text(FLAT, "utf-8")
    cli("loads", "spectra", demo / "loads.h5", "-o", tmp_path / "mine.csv", expect=2)
    (tmp_path / "mine.h5").write_text("notes", "utf-8")
    cli("loads", "synthesise", tmp_path / "mine.csv", "-o", tmp_path / "mine.h5", expect=2)
    assert [path.read_text("utf-8") for path in sorted(tmp_path.iterdir())] == [FLAT, "notes"]


def with_columns(names, first, second=None):
    return f"{ONE},{names}\n0.3,0.1,4,{first}\n0.3,1,4,{second or first}\n"


LINES = "span,frequency_hz,My_amplitude_knm\n"
THREE = "Mx_psd (Nm2/Hz),Mz_psd (Nm2/Hz),Mx_My_coherence,Mx_Mz_coherence"


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        (FLAT.replace("My_psd", "flap"), (), "like My_psd"),
        (FLAT.replace(" (kNm^2/Hz)", ""), (), "unit is not stated"),
        (FLAT.replace("kNm^2/Hz", "kN m"), (), "not a unit of moment density"),
        (FLAT.replace("(Hz)", "(rad/s)"), (), "not a unit of frequency"),
        (FLAT.replace("0.3,", "30,"), (), "not from 0 to 1"),
        (FLAT + "0.3,2,-1\n", (), "line 4, column 'My_psd': this is below zero"),
        (FLAT + "0.3,2,nan\n", (), "line 4: the My_psd is missing"),
        (FLAT + "0.3,1,5\n", (), "given twice"),
        (FLAT + "0.5,1,5\n", (), "one frequency"),
        (LINES + "0.3,0,9\n0.3,1,1\n", (), "Give it as My_mean"),
        (LINES + "0.3,1,9\n0.3,2,1\n0.3,3,1\n0.3,6,1\n", (), "not evenly spaced"),
        (with_columns("Mx_amplitude (N m)", 1), (), "either power spectra or amplitude"),
        (with_columns("My_mean (N m)", 1, 2), (), "differs from line 2"),
        (with_columns("My_1p (N m)", 1), (), "Give rotor_speed"),
        (with_columns("rms_cov", 15), (), "Give a fraction"),
        (with_columns("frame", "cord"), (), "Did you mean 'chord'"),
        (with_columns("Mx_My_coherence", 1.2), (), "not from 0 to 1"),
        (with_columns("Mx_My_phase_deg", 20), (), "no column 'Mx_My_coherence'"),
        (with_columns("Mx_My_coherence,My_Mx_coherence", "1,1"), (), "two cross-spectra"),
        (with_columns(THREE, "1,1,0.9,0.9"), (), "no loads can have these"),
        (FLAT, ("--step-s", 1), "nothing above 0.5 Hz"),
        (FLAT, ("--duration-s", 1e9), "samples"),
        (FLAT, ("--duration-s", 0), "duration_s is 0"),
        (FLAT, ("--rms-cov", "nan"), "rms_cov is nan"),
    ],
)
def test_bad_input_is_refused_with_its_cause(synthesise, tmp_path, table, options, cause):
    assert cause in synthesise(table, *options, expect=2).err
    assert not (tmp_path / "made.h5").exists()
