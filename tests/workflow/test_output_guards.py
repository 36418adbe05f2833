"""No command writes over an input or over a file of another kind, and a folder has one writer."""

import shutil

import pytest

import kinfat
from tests.builders import write_node_case

COUPON = ["coupon", "--material", "optimat-ud-greaves2013", "--plies", "0", "--max-stress", "400"]
COUPON += ["--r", "0.1", "--frequency", "3"]
PLY = ["--fibre-fraction", "0.55", "--e1", "40", "--e2", "13", "--g12", "4.5", "--nu12", "0.28"]


@pytest.fixture(scope="module")
def ran(tmp_path_factory):
    case = write_node_case(tmp_path_factory.mktemp("case"))
    kinfat.run_case(case, case.parent / "out")
    return case.parent


@pytest.fixture
def here(ran, tmp_path, monkeypatch):
    shutil.copytree(ran, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return tmp_path


def snapshot(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


WRITERS = {
    "results.h5": ["run", "case.toml", "-o", "."],
    "plies.csv": ["run", "case.toml", "-o", "."],
    "summary.json": ["run", "case.toml", "-o", "."],
    "report.html": ["run", "case.toml", "-o", "."],
    "study.h5": ["study", "case.toml", "--vary", "analysis.d=0.9", "-o", "."],
    "study.csv": ["study", "case.toml", "--vary", "analysis.d=0.9", "-o", "."],
    "page.html": ["report", "out", "-o", "page.html"],
    "strains.csv": ["strain", "case.toml", "-o", "strains.csv"],
    "targets.csv": ["test-loads", "out", "-o", "targets.csv"],
    "store.h5": ["loads", "import", "run.out", "-o", "store.h5"],
    **{f"a.{end}": [*COUPON, "--plot", f"a.{end}"] for end in ("png", "pdf", "svg", "eps", "jpg")},
}


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.slow
def test_a_command_replaces_its_own_kind_of_file_and_no_other(cli, here, name):
    (here / name).write_text("%PDF my,own,work\n")
    before = snapshot(here)
    assert f"{name}: the output would replace this" in cli(*WRITERS[name], expect=2).err
    assert snapshot(here) == before
    (here / name).write_text("")
    cli(*WRITERS[name])
    first = (here / name).stat()
    cli(*WRITERS[name])
    assert first.st_size and (here / name).stat().st_mtime_ns > first.st_mtime_ns


def test_a_store_named_like_the_results_survives(cli, here):
    cli("loads", "import", "run.out", "-o", "results.h5")
    case = here / "case.toml"
    case.write_text(case.read_text().replace("run.out", "results.h5"))
    before = snapshot(here)
    with pytest.raises(kinfat.InputError, match="which is not a run's results"):
        kinfat.run_case(case, here)
    cli("report", "out", "-o", "blade.yaml", expect=2)
    assert "inputs" in cli("loads", "import", "run.out", "*.h5", "-o", "results.h5", expect=2).err
    cli("loads", "import", "run.out", "-o", "out/results.h5", expect=2)
    assert snapshot(here) == before


def test_an_input_of_the_outputs_own_kind_survives_under_any_name(cli, here):
    kinfat.save_card("optimat-ud", "mine.toml")
    kinfat.save_card("upwind-ud", "mine.toml")
    (here / "alias.toml").symlink_to("mine.toml")
    before = snapshot(here)
    refusal = cli("micromechanics", "--base", "alias.toml", *PLY, "-o", "mine.toml", expect=2)
    assert "one of the inputs" in refusal.err
    with pytest.raises(kinfat.InputError, match="not a ply card"):
        kinfat.save_card("upwind-ud", "case.toml")
    assert snapshot(here) == before


@pytest.mark.slow
def test_a_second_job_in_a_folder_is_refused_and_the_first_ends_whole(cli, here):
    refused = []

    def others(done, total):
        for command in (
            ["run", "case.toml", "-o", "out"],
            ["study", "case.toml", "--vary", "analysis.d=0.9", "-o", here / "out"],
            ["report", "out"],
            ["demo", "out"],
        ):
            refused.append("another kinfat job is writing" in cli(*command, expect=2).err)

    (here / "out/results.h5").unlink()  # or its stations would be kept
    result = kinfat.run_case("case.toml", "out", progress=others)
    assert refused == [True] * 16
    assert kinfat.summarise(kinfat.load_results("out"))["first_failure"]["life_years"] == (
        min(section.plies.life_years.min() for section in result.sections)
    )
    assert len(list((here / "out").iterdir())) == 5  # four files, and the cache
    cli("report", "out")
