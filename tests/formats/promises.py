"""What a release promises to later ones, as plain data.

Run against a release, `python tests/formats/promises.py FOLDER` writes the files that are not yet
in the folder. The tests describe today's code by the same functions.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import shutil
import sys
import tempfile
import typing
from pathlib import Path

import numpy as np
import typer
from pydantic import BaseModel

import kinfat
from kinfat import Cycling, Hold, Ramp, Spectrum
from kinfat.cli.main import app, main
from kinfat.formats.case import Case

KEPT = Path(__file__).parent / "1"
FROZEN_CARD = "optimat-ud-greaves2013"
REQUIRED = "required"


def shown(default):
    """A default as text that does not depend on the platform, or on 1 being written 1.0."""
    if isinstance(default, int | float) and not isinstance(default, bool):
        return repr(float(default))
    return repr(str(default) if isinstance(default, Path) else default)


# Python. A parameter is [name, kind, default].


def parameters(function):
    """A catch-all for keywords is left out, so that they may come to be spelled out."""
    if isinstance(function, type) and issubclass(function, BaseModel):
        return model_keys(function)
    return [
        [p.name, p.kind.name.lower(), REQUIRED if p.default is p.empty else shown(p.default)]
        for p in inspect.signature(function).parameters.values()
        if p.kind is not p.VAR_KEYWORD
    ]


def model_keys(model):
    keys = []
    for name, field in model.model_fields.items():
        default = "empty" if field.default_factory else shown(field.default)
        for key in filter(None, (name, field.validation_alias)):
            keys.append([key, "keyword_only", REQUIRED if field.is_required() else default])
    return keys


def tables(path, annotation):
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield path, model_keys(annotation)
        for name, field in annotation.model_fields.items():
            yield from tables(f"{path}.{name}", field.annotation)
    for inner in typing.get_args(annotation):
        yield from tables(path, inner)


def file_keys():
    return dict(
        [*tables("case", Case), *tables("card", kinfat.Card), *tables("settings", kinfat.Settings)]
    )


def members(path, thing):
    """Each public method with its parameters, and each field or property with None.

    They are named by the way to them, since the classes of results may be renamed.
    """
    bases = type(thing).__mro__
    own = {name for base in bases if base.__module__.startswith("kinfat") for name in vars(base)}
    own |= set(getattr(thing, "__dict__", ()))
    for name in sorted(own - set(dir(BaseModel))):
        if not name.startswith("_"):
            method = inspect.isroutine(getattr(type(thing), name, None))
            yield f"{path}.{name}", parameters(getattr(thing, name)) if method else None
    if dataclasses.is_dataclass(thing) and path != "read_windio()":  # a blade's parts are internal
        for field in dataclasses.fields(thing):
            part, place = getattr(thing, field.name), f"{path}.{field.name}"
            if isinstance(part, tuple | list) and part:
                part, place = part[0], f"{place}[]"
            if dataclasses.is_dataclass(part) and type(part).__name__ not in kinfat.__all__:
                yield from members(place, part)


def examples(folder):
    """One of each public class, and one of each other kind of object that a function returns."""
    card, cycling = kinfat.load_card(folder / "card.toml"), Cycling(300, 30, 1)
    laminate, result = kinfat.layup("0/90", card), kinfat.load_results(folder)
    later = kinfat.load_results(folder / "later")
    walls = [kinfat.Wall(n, (n + 1) % 3, laminate) for n in range(3)]
    section = kinfat.build_section([(0, 0), (1, 0), (0, 1)], walls, 1)
    block = kinfat.LoadBlock([0, 1], np.ones((6, 2)))
    tests, diagram = (
        kinfat.read_coupons(folder / "coupons.csv"),
        kinfat.load_diagram(folder / "diagram.toml"),
    )
    public = [
        *(card, cycling, laminate, laminate.plies[0], walls[0], block, tests[0], diagram),
        *(Hold(1), Ramp(1), Spectrum([0, 1], 1), kinfat.Settings(), kinfat.Weibull(9)),
        kinfat.ElasticMaterial(name="core", e1_gpa=1, density_kg_m3=100),
        kinfat.InputError("cause", "remedy"),
        kinfat.ShiftedLinearDiagram(2, 1, 10),
        kinfat.rainflow([0, 2, 1, 3]),
        kinfat.fit_sn_curves(tests)[0.1],
    ]
    return {type(each).__name__: each for each in public} | {
        "assess_section()": kinfat.assess_section(
            section, [block], 1, diagrams={card.name: diagram}
        ),
        "build_section()": section,
        "failure_probability()[]": kinfat.failure_probability(later, [20])[0],
        "load_results(400d627)": later,
        "calibrate()": kinfat.calibrate(tests, kinfat.load_card(FROZEN_CARD)),
        "load_results()": result,
        "read_windio()": kinfat.read_windio(folder / "demo" / "blade.yaml"),
        "run_coupon()": kinfat.run_coupon(laminate, cycling),
        "section_properties()": kinfat.section_properties(section),
        "target_loads()[]": kinfat.target_loads(result)[0],
        "wind_density()": kinfat.wind_density(result),
    }


def python_interface(folder):
    """`folder` is one in which `json_keys` has run."""
    names = [name for name in kinfat.__all__ if name != "KinfatWarning"]  # which has no signature
    found = {name: parameters(getattr(kinfat, name)) for name in names}
    for path, thing in examples(folder).items():
        found |= members(path, thing)
    return found


# The command line


def command_line(path="kinfat", command=None):
    """Flags are described as keywords, and arguments by their places."""
    command = command or typer.main.get_command(app)
    found = {path: []}
    arguments = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        default = REQUIRED if each.required else shown(each.default)
        if each in arguments:
            kind = "arguments" if each.nargs == -1 else "argument"
            found[path].append([f"#{arguments.index(each) + 1}", kind, default])
        else:
            kind = "switch" if each.is_flag else "repeatable" if each.multiple else "option"
            found[path] += [[flag, kind, default] for flag in each.opts + each.secondary_opts]
    for name, inner in getattr(command, "commands", {}).items():
        found |= command_line(f"{path} {name}", inner)
    return found


def write_inputs(folder):
    shutil.copytree(KEPT, folder, dirs_exist_ok=True)
    names = [f"Root{kind}{axis}b1" for kind in "FM" for axis in "xyz"]
    rows = [[n / 10, 9, *np.sin(n * np.arange(1, 7))] for n in range(50)]
    texts = {
        "run.out": [
            "\t".join(["Time", "Wind1VelX", *names]),
            "\t".join(["(s)", "(m/s)", *["(kN)"] * 3, *["(kN-m)"] * 3]),
            *("\t".join(f"{value:.6E}" for value in row) for row in rows),
        ],
        "coupons.csv": [
            "plies,max_stress_mpa,r,frequency_hz,cycles",
            *(
                f"0,{500 - 25 * n},0.1,1,{10 ** (3 + 0.4 * n + 0.2 * (n % 2)):.0f}"
                for n in range(10)
            ),
        ],
        "spectrum.csv": ["stress_mpa", "30", "300", "100", "250"],
        "later.toml": [
            (KEPT / "case.toml")
            .read_text("utf-8")
            .replace("section.toml", "later-section.toml")
            .replace("kept-card", "stored-2")
            .replace("d = 0.9\nB = 10\nlambda = 1", "load_factor = 2")
        ],
        "later-section.toml": [
            (KEPT / "section.toml").read_text("utf-8").replace("card.toml", "later-card.toml")
        ],
        "later-card.toml": [(KEPT.with_name("2") / "card.toml").read_text("utf-8")],
        "rig.toml": [
            'tests = ["flap"]',
            "equipment = { stroke_m = 0.3, force_kn = 40, moving_mass_kg = 600, saddles = 1 }",
            "winches = [{ radius_m = 28, force_kn = 60, anchor_m = [15, 0, 27] }]",
        ],
        "counts.csv": [
            "state,wind_speed,duration_s,per_year,range_mpa,mean_mpa,cycles",
            "operating,8,600,,50,20,100",
            "operating,14,600,,80,30,100",
        ],
    }
    for name, lines in texts.items():
        (folder / name).write_text("\n".join(lines) + "\n", encoding="utf-8")


# Run in the folder of inputs. The words before the colon name the command.
COMMANDS = [
    "demo: demo",
    "run: case.toml -o run",
    "study: case.toml -o study --vary analysis.d=0.9,1",
    "section: section.toml",
    "report: results.h5",
    "test-loads: results.h5",
    "density: results.h5 --cut-out 12",
    "coupon: --material card.toml --plies 0/90 --max-stress 200 --r 0.1 --frequency 1"
    " --survival 0.9",
    "coupon: --material card.toml --plies 0 --spectrum spectrum.csv --rate 500",
    "curves: --material card.toml --plies 0 --r 0.1 --cycles 1e5",
    "predict: coupons.csv --material card.toml",
    f"calibrate: coupons.csv --base {FROZEN_CARD} -o fitted.toml",
    "micromechanics: --base card.toml -o ply.toml --fibre-fraction 0.52"
    " --e1 39 --e2 14 --g12 4.6 --nu12 0.28",
    "del: run.out --channel RootMxb1 --around RootMyb1 --m 10 --mean-wind-speed 9",
    "sn: coupons.csv --survival 0.95",
    "life: counts.csv --diagram diagram.toml --mean-wind-speed 9 --cut-in 5 --cut-out 17",
    "loads info: run.out",
    "loads info: loads.h5",
    "loads import: run.out -o imported.h5",
    # Since 400d627
    "run: later.toml -o later",
    "section: section.toml --matrices",
    "strain: case.toml --span 0.5 --loads 5e4,0,0,0,9e5,0",
    "strain: case.toml --span 0.5",
    "compare: run later",
    "reliability: later --years 20 --samples 1000",
    "modes: section.toml --mass 5:100",
    "rig: demo rig.toml -o rig",
    "control: demo --cut-in 4 --cut-out 25 --years 0.05 --sweep cut_out=19,25",
    "crack: counts.csv --paris 1e-11,3 --initial-mm 1 --final-mm 20 --mean-wind-speed 8",
    "loads spectra: demo/loads.h5 -o spectra.csv",
    "loads synthesise: spectra.csv -o synthetic.h5 --blocks 1 --duration-s 60",
]


def key_paths(data, path=""):
    """Such as .sections[].miner.life_years, for every value that holds no further keys."""
    if isinstance(data, dict) and data:
        return {each for key, value in data.items() for each in key_paths(value, f"{path}.{key}")}
    if isinstance(data, list) and data:
        return {each for value in data for each in key_paths(value, f"{path}[]")}
    return {path}


def json_keys(folder):
    write_inputs(folder)
    found = {}
    for line in COMMANDS:
        with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as out:
            try:
                main([*line.replace(":", "", 1).split(), "--json"])
            except SystemExit as end:
                assert end.code == 0, line
        found[line] = sorted(key_paths(json.loads(out.getvalue())))
    return found


# Lives of the stored card

HYBRID = "[±45/(0)4C]s"
PEAKS_MPA = {
    "0": 350,
    "90": 30,
    "±45": 70,
    "±20": 200,
    "0:3.52,45:1.525,-45:1.525": 250,
    "[0/90]s": 200,
    f"{HYBRID} with frozen glass": 280,
    HYBRID: 280,  # its ±45° plies are of whichever glass card hybrids are given
}


def stored_laminate(name):
    card = kinfat.load_card(KEPT / "card.toml")
    laminate = kinfat.layup(name.split()[0], card)
    if not name.endswith("frozen glass"):
        return laminate
    glass = kinfat.load_card(FROZEN_CARD)
    return kinfat.Laminate(
        ply if ply.material == card else kinfat.Ply(glass, ply.angle_deg, ply.thickness_mm)
        for ply in laminate.plies
    )


def lives(name):
    return lives_of(stored_laminate(name), PEAKS_MPA[name])


def lives_of(laminate, peak):
    """For each test of one layup, the seconds to its first ply failure and to its end."""

    def times(*stages, **options):
        result = kinfat.run_coupon(laminate, *stages, **options)
        assert result.failed
        return [float(f"{time:.10g}") for time in (result.ply_failures[0].time_s, result.time_s)]

    tension, reversed_ = Cycling(peak, 0.1 * peak, 2), Cycling(peak, -peak, 2)
    return {
        "R = 0.5": times(Cycling(peak, 0.5 * peak, 2)),
        "R = 0.1": times(tension),
        "R = -1": times(reversed_),
        "R = -2.5": times(Cycling(0.4 * peak, -peak, 2)),
        "R = 10": times(Cycling(-0.1 * peak, -peak, 2)),
        "low stress": times(Cycling(0.3 * peak, 0.03 * peak, 2)),
        "0.1 Hz": times(Cycling(peak, 0.1 * peak, 0.1)),
        "8 Hz triangle": times(Cycling(peak, 0.1 * peak, 8, waveform="triangle")),
        "-30 C": times(tension, temperature_c=-30),
        "55 C": times(reversed_, temperature_c=55),
        "creep": times(Hold(1.3 * peak)),
        "ramp": times(Ramp(5)),
        "ramp in compression": times(Ramp(-5)),
        "ramp after cycling": times(Cycling(peak, 0.1 * peak, 2, cycles=500), Ramp(5)),
        "spectrum": times(Spectrum(peak * np.array([0.1, 1, -0.4, 0.7, 0.3, 0.9]), 5 * peak)),
        "repeated blocks": times(
            Cycling(peak, 0.1 * peak, 2, cycles=100),
            Cycling(0.6 * peak, -0.6 * peak, 3, cycles=1000),
            repeat=True,
        ),
    }


def record(target):
    with tempfile.TemporaryDirectory() as scratch:
        promises = {
            "json-keys.json": json_keys(Path(scratch)),
            "python-interface.json": python_interface(Path(scratch)),
            "file-keys.json": file_keys(),
            "command-line.json": command_line(),
            "lives.json": {
                f"{n}; {test}": times for n in PEAKS_MPA for test, times in lives(n).items()
            },
        }
        for name in ("results.h5", "summary.json"):
            if not (target / name).exists():
                shutil.copy(Path(scratch, "later", name), target)
    for name, entries in promises.items():
        if not (target / name).exists():
            lines = [json.dumps({k: v}, ensure_ascii=False)[1:-1] for k, v in entries.items()]
            (target / name).write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
