"""The columns of a row's result.

Rates are per second, and UNIT_RATE is that at an effective stress of one unit. SLOPE is a in the
law, WARMING is in K, AMPLITUDE is that of the sliding stress, and PEAK_SAMPLE is where its
effective stress is highest. No rate has the factor `law.opened_sites`.
"""

from kinfat.base.arrays import Floats
from kinfat.base.compiled import lean
from kinfat.kinetics.kernels.quadrature import Slid, seasonal_rate
from kinfat.kinetics.law import Term

RATE, RATE_BELOW_KNEE, UNIT_RATE, SLOPE, WARMING, AMPLITUDE, PEAK_SAMPLE = range(7)
COLUMNS = 7


@lean
def note_sliding(
    slid: Slid, passes_per_s: float, term: Term, seasons: Floats, result: Floats
) -> None:
    result[RATE] = passes_per_s * slid.damage
    result[UNIT_RATE] = passes_per_s * slid.sliding * seasonal_rate(term, 1.0, seasons)
    result[AMPLITUDE], result[PEAK_SAMPLE] = slid.amplitude, slid.peak_sample
