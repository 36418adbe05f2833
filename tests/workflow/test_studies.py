"""Each point of a study has the digits of a run of its own."""

import pytest

import kinfat
from kinfat.formats.case import read_case
from kinfat.formats.output import plain_data
from kinfat.loads.block import FX, FY
from kinfat.workflow.plan import Planner
from kinfat.workflow.station_task import run_station
from tests.builders import (
    layer,
    local_cluster,
    named,
    smooth_loads,
    windio,
    write_case,
    write_outb,
    write_yaml,
)
from tests.load_forms import mapped

SEASONS = [{"temperature_c": -5, "weight": 1}, {"temperature_c": 30, "weight": 2}]
CARDS = ["upwind-ud", "optimat-ud-greaves2013"]
FAST = "margins = false\nstress_free_temperature_c = 40"


def write_blade_case(folder, samples, spans=(0.2, 0.5), shear=True, origin="reference-axis"):
    """Four blocks on a tapered tube, with carbon on one side, so that a card moves its centre."""
    for block in range(4):
        time, loads = smooth_loads(samples, block, 0.5)
        loads[[FX, FY]] *= shear
        channels = [("Wind1VelX", "m/s", 6 + 2 * block + 0 * time)]
        for number, span in enumerate(spans):
            channels += named(f"{{0}}{{1}}{number}", loads * (1.2 - span))
        write_outb(folder / f"{block}.outb", time, channels)
    stations = [
        mapped("chord", f"{{0}}{{1}}{number}", f'origin = "{origin}"').replace("0.5", str(span))
        for number, span in enumerate(spans)
    ]
    case = write_case(folder, "*.outb", "\n".join(stations), FAST, weighted=False)
    case.write_text(case.read_text() + "[site]\nmean_wind_speed = 8.0\n")
    blade = windio([layer("skin", 10.0), layer("cap", 2.0, 0.1, 0.4, "carbon")])
    blade["components"]["blade"]["outer_shape_bem"]["chord"]["values"] = [2.4, 1.8]
    write_yaml(folder / "blade.yaml", blade)
    return case


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """Its loads are many enough for reduced histories."""
    return write_blade_case(tmp_path_factory.mktemp("large"), 12_600)


def assert_each_point_is_its_own_run(case, vary, folder):
    points = [{key: value} for key, values in vary.items() for value in values]
    for number, point in enumerate(points):
        plan = Planner(case, folder / "alone").plan(read_case(case).changed(point))
        alone = [plain_data(run_station(task)) for task in plan.tasks]
        assert plain_data(kinfat.load_results(folder, point=number).sections) == alone, point


@pytest.mark.parametrize("card", CARDS)
@pytest.mark.slow
def test_no_point_takes_what_was_formed_for_other_inputs(large, card, tmp_path):
    case = large.with_name(f"{card}.toml")
    text = large.read_text().replace("optimat-ud-greaves2013", card)
    case.write_text(text.replace("[analysis]", "[analysis]\nspans = [0.5]"))
    vary = {
        "analysis.load_factor": [1.3, 0.7],
        "analysis.B": [12],
        "miner.residue": ["closed"],
        "site.mean_wind_speed": [11],
        "site.temperature_c": [-10],
        "site.seasons": [SEASONS],
        "analysis.heating": ["one-pass"],
        "analysis.stress_points": ["centre"],
        "analysis.shear_flow": [False],
        "analysis.element_size": [0.4],
        "loads.skip_s": [1.0],
    }
    kinfat.run_study(case, vary, tmp_path, one_at_a_time=True, threads=1)
    assert_each_point_is_its_own_run(case, vary, tmp_path)


@pytest.mark.parametrize(
    ("spans", "shear", "origin"),
    [
        ([0.5], True, "tension-centre"),
        ([0.4, 0.5], False, "tension-centre"),
        ([0.5], False, "reference-axis"),
    ],
)
@pytest.mark.slow
def test_loads_that_depend_on_the_section_follow_it(tmp_path, spans, shear, origin):
    case = write_blade_case(tmp_path, 100, spans, shear, origin)
    vary = {"blade.card": CARDS, "analysis.element_size": [0.1, 0.3], "analysis.taper": [False]}
    kinfat.run_study(case, vary, tmp_path / "study", one_at_a_time=True, threads=1)
    assert_each_point_is_its_own_run(case, vary, tmp_path / "study")


@pytest.mark.slow
def test_two_cores_and_a_cluster_share_the_points_without_changing_them(large, tmp_path):
    vary = {"analysis.load_factor": [0.8, 1.0, 1.2], "site.temperature_c": [35]}
    with local_cluster(threads_per_worker=2) as client:
        kinfat.run_study(large, vary, tmp_path / "cluster", one_at_a_time=True, client=client)
    kinfat.run_study(large, vary, tmp_path / "cores", one_at_a_time=True, threads=2)
    for folder in ("cluster", "cores"):
        assert_each_point_is_its_own_run(large, vary, tmp_path / folder)
