"""Seeded load sets with spikes, bursts, ramps and rare blocks, to test margins on."""

import warnings
from typing import NamedTuple

import numpy as np

import kinfat
from kinfat.assessment.section import section_life

LIFE_YEARS = 20.0
BELOW = 1.02, 1.06, 1.15  # a crack can relieve a ply, so life need not fall steadily with load
CARDS = "upwind-ud", "optimat-ud-greaves2013", "optimat-ud", "snl-carbon-p2b"
NODES = [(-0.15, -0.6), (0.15, -0.6), (0.3, 0), (0.05, 0.8), (-0.1, 0.8), (-0.25, 0)]
SIZES = np.array([3e4, 3e4, 5e4, 8e4, 6e4, 1e4])[:, None]  # some hundreds of microstrain


def section(card):
    """Two cells, with caps, skins and a web."""
    cap, skin = (kinfat.layup(plies, card) for plies in ("0:10,45:2,-45:2", "45:3,-45:3,0:1"))
    stacks = [skin, cap, cap, skin, cap, skin]
    walls = [kinfat.Wall(n, (n + 1) % 6, stack) for n, stack in enumerate(stacks)]
    web = kinfat.Wall(2, 5, kinfat.layup("45:4,-45:4", card))
    return kinfat.build_section(NODES, [*walls, web], element_size=0.4)


def block(random, samples, share, size):
    time = 0.05 * np.arange(samples)
    angles = random.uniform(0.1, 4, (6, 8, 1)) * time + random.uniform(0, 7, (6, 8, 1))
    loads = np.sin(angles).sum(axis=1) / 2 * random.uniform(0.1, 1, (6, 1))
    loads += random.normal(0, 0.8, (6, 1))
    start, direction = random.integers(1, samples - 60), random.normal(size=(6, 1))
    match random.choice(["plain", "spike", "burst", "ramp"]):
        case "spike":
            loads[:, start : start + random.integers(1, 4)] += random.uniform(2, 7) * direction
        case "burst":
            loads[:, start : start + 50] += random.uniform(1, 4) * direction * np.sin(6 * time[:50])
        case "ramp":
            loads += random.uniform(1, 4) * direction * np.linspace(-1, 1, samples)
    return kinfat.LoadBlock(time, size * SIZES * loads, share)


def load_set(seed):
    """Every third set is large enough for all the shortcuts. Most have a rare, severe block."""
    random = np.random.default_rng(seed)
    count, samples = random.integers(4, 7), 13_000 if seed % 3 == 0 else random.integers(200, 4000)
    shares, sizes = random.dirichlet(np.ones(count)), np.full(count, random.uniform(0.4, 1.3))
    if random.random() < 0.6:
        shares[-1], sizes[-1] = 10 ** random.uniform(-8, -3), sizes[-1] * random.uniform(1.3, 2.2)
    return [block(random, samples, *each) for each in zip(shares, sizes, strict=True)]


class Checked(NamedTuple):
    """Each is by mode, and then for Miner's sum."""

    lasts_below: list[bool]  # at the margin over each of BELOW
    fails_above: list[bool]  # at the margin times 1.02
    estimate_over_margin: list[float]


def check(seed):
    card = kinfat.load_card(CARDS[seed % len(CARDS)])
    diagram = (
        kinfat.load_diagram("msu-doe-glass")
        if seed % 8 < 4
        else kinfat.ShiftedLinearDiagram(700, 450, 10)
    )
    given, diagrams = (section(card), load_set(seed), LIFE_YEARS), {card.name: diagram}

    def lasts(method, factor):
        """`section_life`, since a high factor may give a strain that `assess_section` refuses."""
        settings = kinfat.Settings(load_factor=float(factor), margins=False)
        run = section_life(*given, settings, diagrams if method == 2 else None, "half", 0.0, 1)
        if method == 2:
            return run.miner.damage.max() < 1
        return run.plies.life_years[:, method].min() > LIFE_YEARS

    with warnings.catch_warnings(action="ignore", category=kinfat.KinfatWarning):
        result = kinfat.assess_section(*given, diagrams=diagrams, threads=1)
    estimates = section_life(*given, kinfat.Settings(), None, "half", 0.0, 1).load_margins
    margins = [*result.load_margins, np.nanmin(result.miner.load_margins)]
    return Checked(
        [all(lasts(n, margin / each) for each in BELOW) for n, margin in enumerate(margins)],
        [not lasts(method, margin * 1.02) for method, margin in enumerate(margins)],
        (estimates / result.load_margins).tolist(),
    )
