"""Spectra from load histories."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kinfat.base.arrays import Floats
from kinfat.loads.block import MX, MY
from kinfat.loads.spectra.spectrum import Complexes, LoadSpectrum

_BAND = 0.04  # of its frequency: the width over which lines are averaged
_TAPERED = 0.1  # of a history, so that the step between its ends does not leak
_ROTOR_HZ, _FEWEST_TURNS = (0.03, 3.0), 10
_ROTOR_BAND = 0.6, 1.5  # times its commonest speed
_STEADY = 0.25  # the variation of the envelope; that of a random narrow band is 0.52
_LEAST_SHARE = 0.2  # of the variance of Mx, for a part that may come from gravity


@dataclass(frozen=True, eq=False)
class Sample:
    """One history's part of an estimate."""

    duration_s: float
    mean: Floats
    periodic: Complexes
    rotor_hz: float
    variances: Floats  # (6,): of the random part
    covariances: Complexes  # (frequency, 6, 6): of the lines about each of the bands


def evenly(time: Floats, values: Floats) -> Floats:
    """At even steps, on as many samples."""
    even = np.linspace(time[0], time[-1], len(time))
    return np.array([np.interp(even, time, row) for row in values])


def bands(duration_s: float, nyquist_hz: float) -> Floats:
    """Frequencies from zero: each line at first, and then ever fewer."""
    found = [0.0]
    while found[-1] < nyquist_hz:
        found.append(found[-1] + max(1 / duration_s, _BAND * found[-1]))
    return np.append(np.array(found)[np.array(found) < nyquist_hz * (1 - _BAND / 4)], nyquist_hz)


def rotor_azimuth(edgewise: Floats, duration_s: float) -> Floats | None:
    """In rad, from an evenly sampled moment that gravity reverses once in each revolution.

    None if its strongest harmonic is not steady enough for that.
    """
    varying, padded = edgewise - edgewise.mean(), 2 * len(edgewise)
    frequencies = np.fft.fftfreq(padded, duration_s / (len(edgewise) - 1))
    lines = np.fft.fft(varying, padded)
    slowest = max(_ROTOR_HZ[0], _FEWEST_TURNS / duration_s)
    possible = np.abs(lines) * ((slowest <= frequencies) & (frequencies <= _ROTOR_HZ[1]))
    if not (possible.any() and np.ptp(edgewise)):
        return None
    rotor_hz = frequencies[possible.argmax()]
    band = 2 * (
        (_ROTOR_BAND[0] * rotor_hz < frequencies) & (frequencies < _ROTOR_BAND[1] * rotor_hz)
    )
    turning = np.fft.ifft(band * lines)[: len(varying)]
    envelope = np.abs(turning)
    is_strong = np.mean(envelope**2) / 2 > _LEAST_SHARE * varying.var()
    if not (is_strong and envelope.std() < _STEADY * envelope.mean()):
        return None
    # The filter rings at the ends, unless the harmonic goes on beyond them.
    azimuth, turn = np.unwrap(np.angle(turning)), len(varying) / (duration_s * rotor_hz)
    after, before = _continued(azimuth, turn), _continued(azimuth[::-1], turn)[::-1]
    extended = np.append(varying, envelope.mean() * (after + before))
    return np.unwrap(np.angle(np.fft.ifft(band * np.fft.fft(extended))[: len(varying)]))


def _continued(azimuth: Floats, turn: float) -> Floats:
    """A fading wave that follows on, as long again. A `turn` is in samples."""
    count = len(azimuth)
    clear = np.arange(count - round(3 * turn), count - round(turn / 2))
    beyond = np.polyval(np.polyfit(clear, azimuth[clear], 1), count + np.arange(count))
    return np.cos(beyond) * np.cos(np.linspace(0, np.pi / 2, count)) ** 8


def analyse(
    loads: Floats, duration_s: float, azimuth: Floats | None, frequencies: Floats
) -> Sample:
    """Of evenly sampled (6, time) loads. What follows the azimuth is taken out first."""
    from scipy.signal.windows import tukey

    mean, periodic, rotor_hz = loads.mean(axis=1), np.zeros(6, complex), 0.0
    rest = (loads - mean[:, None]) * (np.ptp(loads, axis=1, keepdims=True) > 0)
    if azimuth is not None:
        waves = np.column_stack([np.ones_like(azimuth), np.cos(azimuth), np.sin(azimuth)])
        fit = np.linalg.lstsq(waves, rest.T)[0]
        mean, periodic, rest = mean + fit[0], fit[1] - 1j * fit[2], rest - (waves @ fit).T
        rotor_hz = np.polyfit(np.linspace(0, duration_s, len(azimuth)), azimuth, 1)[0] / math.tau
    lines = np.fft.rfft(rest[:, :-1] * tukey(rest.shape[1] - 1, _TAPERED, sym=False))[:, 1:].T
    variances, found = rest.var(axis=1), (np.abs(lines) ** 2).sum(axis=0)
    lines *= np.sqrt(variances / np.where(found > 0, found, 1))  # what the taper took
    # Each line is shared between the two bands beside it, which keeps the variance.
    own = np.arange(1, len(lines) + 1) / duration_s
    places = np.interp(own, frequencies[1:], np.arange(1, len(frequencies)))
    below = np.minimum(places.astype(int), len(frequencies) - 2)
    products, upper = lines[:, :, None] * lines[:, None].conj(), (places - below)[:, None, None]
    covariances = np.zeros((len(frequencies), 6, 6), complex)
    np.add.at(covariances, below, (1 - upper) * products)
    np.add.at(covariances, below + 1, upper * products)
    return Sample(duration_s, mean, periodic, rotor_hz, variances, covariances)


def pooled(samples: Sequence[Sample], frequencies: Floats) -> LoadSpectrum:
    """The histories of one wind bin, by their durations. Their means' scatter is lost."""
    weights = [each.duration_s for each in samples]

    def mean(name: str) -> Floats:
        return np.average([getattr(each, name) for each in samples], axis=0, weights=weights)

    widths = np.convolve(np.diff(frequencies), [0.5, 0.5])
    densities = mean("covariances") / widths[:, None, None]
    rms = np.sqrt([each.variances[[MX, MY]] for each in samples])
    rms = rms[:, rms.any(axis=0)]
    cov = np.mean(rms.std(axis=0, ddof=1) / rms.mean(axis=0)) if len(rms) > 1 and rms.size else 0.0
    periodic = mean("periodic").astype(complex)
    return LoadSpectrum(
        mean("mean"), periodic, float(mean("rotor_hz")), frequencies, densities, float(cov)
    )
