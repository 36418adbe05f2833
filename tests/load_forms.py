"""One load history, written in every frame, unit and format that kinfat reads."""

import h5py
import numpy as np
import openpyxl

from tests.builders import (
    named,
    smooth_loads,
    write_out,
    write_outb,
)

TWIST = 25.0
TIME, CHORD = smooth_loads(200, size=0.4)
PITCH = 10 + 8 * np.sin(TIME)
AT_NODE = 'elastodyn = "ed.dat"'


def unturned(loads, degrees):
    """From a frame turned towards feather, whose x leans towards the leading edge."""
    (fx, fy, fz, mx, my, mz), (cos, sin) = loads, (f(np.radians(degrees)) for f in (np.cos, np.sin))
    return np.array(
        [cos * fx + sin * fy, cos * fy - sin * fx, fz, cos * mx + sin * my, cos * my - sin * mx, mz]
    )


PITCHED = unturned(CHORD, TWIST)
CONED = unturned(PITCHED, PITCH)
HAWC2 = PITCHED[[1, 0, 2, 4, 3, 5]] * np.array([[-1], [1], [1], [-1], [1], [1]])


def mapped(frame, names="{0}{1}", more=""):
    channels = "\n".join(f'{k}{a} = "{names.format(k, a)}"' for k in "FM" for a in "xyz")
    return f'[[loads.stations]]\nspan = 0.5\nframe = "{frame}"\n{channels}\n{more}'


def write_table(path, channels, separator=",", decimal="."):
    rows = zip(TIME, *(values for *_, values in channels), strict=True)
    lines = [
        ["Time [s]", *(f"{n} [{u}]" if u else n for n, u, _ in channels)],
        *([f"{v:.9e}".replace(".", decimal) for v in r] for r in rows),
    ]
    path.write_text(
        "\n".join(separator.join(line) for line in lines),
        encoding="utf-16" if decimal == "," else "utf-8",
    )
    return path


def write_workbook(path, channels):
    book = openpyxl.Workbook()
    for row in zip(
        ("Time", "s", *TIME),
        *((name, unit, *values) for name, unit, values in channels),
        strict=True,
    ):
        book.active.append(row)
    book.save(path)
    return path


def hawc2_labels():
    kinds = {"F": ("Force  F", "kN"), "M": ("MomentM", "kNm")}
    return [
        (f"{k}{a} coo: blade1", unit, f"{text}{a} Mbdy:blade1 nodenr:   1 coo: blade1  root")
        for k, (text, unit) in kinds.items()
        for a in "xyz"
    ]


def write_hawc2(path, binary=False):
    labels, data = [("Time", "s", "Time"), *hawc2_labels()], np.vstack([TIME + 0.05, HAWC2 / 1e3])
    lines = ["-"] * 8 + [
        f"  {len(TIME)}  7  {TIME[-1] + 0.05:.3f}  {'BINARY' if binary else 'ASCII'}",
        "",
        "Channel",
        "",
    ]
    lines += [
        f"{n:6d}      {name:31}{unit:11}{text}" for n, (name, unit, text) in enumerate(labels, 1)
    ]
    scales = np.abs(data).max(axis=1) / 32000
    path.with_suffix(".sel").write_text(
        "\n".join([*lines, "-", "Scale factors:", *map(str, scales), ""])
    )
    if binary:
        path.write_bytes(np.round(data / scales[:, None]).astype("<i2").tobytes())
    else:
        np.savetxt(path, data.T)
    return path


def write_gtsdf(path):
    with h5py.File(path, "w") as file:
        file.attrs.update(type="General Time Series Data Format", no_blocks=2)
        for kind, texts in zip(
            ("names", "units", "descriptions"), zip(*hawc2_labels(), strict=True), strict=True
        ):
            file[f"attribute_{kind}"] = np.array(texts, dtype="S")
        for number, part in enumerate(np.split(HAWC2.T / 1e3, 2)):
            block, low, gain = (
                file.create_group(f"block{number:04d}"),
                part.min(axis=0),
                np.ptp(part, axis=0) / 65000,
            )
            block.attrs.update(time_start=5.0 * number, time_step=0.05)
            block.update(data=np.round((part - low) / gain).astype("u2"), gains=gain, offsets=low)
    return path


def write_bladed(path, loads=PITCHED, axes="Root"):
    names = " ".join(f"'Blade 1 {kind}{axis} ({axes} axes)'" for kind in "FM" for axis in "xyz")
    path.with_suffix(".%41").write_text(
        f"FORMAT\tR*4\nNDIMENS\t3\nDIMENS\t6\t1\t{len(TIME)}\n"
        f"GENLAB\t'Loads'\nVARIAB\t{names}\nVARUNIT\tF F F FL FL FL\n"
        "AXISLAB\t'Distance along blade'\nAXIVAL\t10.0\nAXISLAB\t'Time'\nMIN \t0.0\nSTEP\t0.05\n"
    )
    path.write_bytes(loads.T.astype("<f4").tobytes())
    return path


def write_flex(path, numbers=range(1, 7)):
    scales = np.abs(PITCHED).max(axis=1) / 32000
    header = np.array([0, 1, 1, 20, 1, 1, 1, *[0] * 12, 6, *numbers, 0, 0], "<i4").tobytes()
    header += np.array([0, 0.05, *(scales / 1e3)], "<f4").tobytes()
    path.write_bytes(header + np.round(PITCHED.T / scales).astype("<i2").tobytes())
    return path


def write_plain_store(path, **changes):
    """As the manual tells a user of h5py to write one."""
    with h5py.File(path, "w") as file:
        file.attrs.update(
            {
                "format": "kinfat-loads",
                "format_version": 1,
                "frame": "pitched",
                "force_unit": "kN",
                "moment_unit": "kN m",
            }
            | changes
        )
        file["spans"], file["blocks/one/time"], file["blocks/one/loads"] = (
            [0.5],
            TIME,
            PITCHED[None] / 1e3,
        )
    return path


SI, NO_UNITS = {"units": ("N", "N-m"), "size": 1}, {"units": ("", ""), "size": 1e6}
FORMS = {
    "ElastoDyn node": (
        lambda f: write_out(f / "a.out", TIME, named("B1N002{0}L{1}", CHORD)),
        AT_NODE,
    ),
    "ElastoDyn node, no twist": (
        lambda f: write_out(f / "a.out", TIME, named("B1N002{0}L{1}NT", PITCHED)),
        AT_NODE,
    ),
    "ElastoDyn gauge": (
        lambda f: write_outb(f / "a.outb", TIME, named("Spn1{0}L{1}b1", CHORD), 4),
        AT_NODE,
    ),
    "root, pitched": (
        lambda f: write_outb(f / "a.outb", TIME, named("Root{0}{1}b1", PITCHED), 2),
        "",
    ),
    "root, coned": (
        lambda f: write_outb(
            f / "a.outb", TIME, [*named("Root{0}{1}c2", CONED), ("BldPitch2", "deg", PITCH)], 1
        ),
        "",
    ),
    "Latin-1 units": (
        lambda f: write_out(
            f / "a.out", TIME, named("Root{0}{1}b1", PITCHED, ("kN", "kN·m")), encoding="latin-1"
        ),
        "",
    ),
    "BeamDyn root": (
        lambda f: write_outb(f / "a.outb", TIME, named("B1Root{0}{1}r", PITCHED, **SI)),
        "",
    ),
    "BeamDyn output node": (
        lambda f: write_out(f / "a.out", TIME, named("B1N1{0}{1}l", CHORD, **SI)),
        "beamdyn_spans = [0.5]",
    ),
    "BeamDyn node": (
        lambda f: write_out(f / "a.out", TIME, named("B1N002_{0}{1}r", PITCHED, **SI)),
        "beamdyn_spans = [0.0, 0.5]",
    ),
    "HAWC2 text": (lambda f: write_hawc2(f / "a.dat"), ""),
    "HAWC2 binary": (lambda f: write_hawc2(f / "a.dat", binary=True).with_suffix(".sel"), ""),
    "HAWC2 gtsdf": (lambda f: write_gtsdf(f / "a.hdf5"), ""),
    "HAWC2 mapped": (
        lambda f: write_hawc2(f / "a.dat"),
        mapped("pitched", "{0}{1} coo: blade1", 'axes = "hawc2"'),
    ),
    "Bladed": (lambda f: write_bladed(f / "a.$41"), ""),
    "FLEX": (
        lambda f: write_flex(f / "a.int"),
        '[[loads.stations]]\nspan = 0.5\nframe = "pitched"\n'
        'force_unit = "kN"\nmoment_unit = "kNm"\n'
        + "\n".join(
            f'{name} = "S000{n}"' for n, name in enumerate(["Fx", "Fy", "Fz", "Mx", "My", "Mz"], 1)
        ),
    ),
    "CSV": (lambda f: write_table(f / "a.csv", named("Root{0}{1}b1", PITCHED)), ""),
    "TSV in MN, reversed": (
        lambda f: write_table(f / "a.tsv", named("{0}{1}", -CHORD, **NO_UNITS), "\t"),
        mapped("chord", "-{0}{1}", 'force_unit = "MN"\nmoment_unit = "MN m"'),
    ),
    "decimal commas": (
        lambda f: write_table(
            f / "a.csv", [*named("{0}{1}", CONED), ("Beta", "rad", np.radians(PITCH))], ";", ","
        ),
        'pitch_channel = "beta"\n' + mapped("coned"),
    ),
    "Excel": (lambda f: write_workbook(f / "a.xlsx", named("Root{0}{1}b1", PITCHED)), ""),
    "plain h5py": (lambda f: write_plain_store(f / "a.h5"), ""),
}
