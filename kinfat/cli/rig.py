"""The commands on the blade as a beam."""

from pathlib import Path
from typing import Annotated

import typer

from kinfat.base.errors import InputError
from kinfat.cli import terminal
from kinfat.cli.terminal import AsJson, OutputFolder, Results, Threads


def modes(
    blade: Annotated[Path, typer.Argument(help="A windIO file, a section file, or a table.")],
    masses: Annotated[
        list[str] | None, typer.Option("--mass", help="A point mass, as m:kg. Repeatable.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Print a clamped blade's natural frequencies."""
    from kinfat.workflow.rig.modes import natural_frequencies

    found = natural_frequencies(blade, [_point_mass(text) for text in masses or []])
    if as_json:
        terminal.print_json(found)
        return
    for key, name in zip(found, ("Flapwise", "Edgewise", "Twisting or stretching"), strict=True):
        if found[key]:
            terminal.say(f"{name}: {', '.join(f'{hertz:.4g}' for hertz in found[key])} Hz")


def _point_mass(text: str) -> tuple[float, float]:
    try:
        radius, mass = map(float, text.split(":"))
    except ValueError:
        raise InputError(f"--mass is '{text}'", "Write it as m:kg, such as 30:500") from None
    return radius, mass


def rig(
    results: Results,
    rig_file: Annotated[Path, typer.Argument(metavar="RIG", help="A rig file (.toml).")],
    output: OutputFolder,
    case: Annotated[Path | None, typer.Option(help="The run's case file, if it has moved.")] = None,
    threads: Threads = None,
    as_json: AsJson = False,
) -> None:
    """Set up and simulate full-scale tests, and show how well they cover each ply."""
    from kinfat.workflow.rig.campaign import run_rig

    with terminal.progress_bar("Set-up") as progress:
        found = run_rig(results, rig_file, output, case=case, threads=threads, progress=progress)
    if as_json:
        terminal.print_json(found)
        return
    terminal.print_table(
        ["Test", "Days", "Hz", "Largest misfit", "Saddles at, m"],
        (
            [
                test["test"],
                f"{test['days']:.0f}",
                ", ".join(f"{each['frequency_hz']:.3g}" for each in test["moments"].values()),
                f"{test['largest_misfit']:.1%}",
                ", ".join(f"{saddle['radius_m']:.1f}" for saddle in test["saddles"]),
            ]
            for test in found["tests"]
            if test["saddles"]
        ),
    )
    for region in found["untried"]:
        spans = ", ".join(f"{span:.3g}" for span in region["spans"])
        terminal.say(
            f"Under-tested ({region['method']}): {region['side']} at span {spans}; "
            f"{region['ratio']:.2g} of the service damage at its worst place."
        )
    terminal.say(f"Page: {output / 'rig.html'}")
