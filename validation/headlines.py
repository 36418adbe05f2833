"""The README's headline figures. The script that measures one writes it through this module."""

from validation.manual import publish, table

README = "../README.md"


def accuracy(sets):
    """`sets` holds, by label, the number of coupons and each model's RMS error."""
    header = ["Coupons", "Published model (Greaves 2013)", "Friction law"]
    rows = [
        [f"{label} ({count})", *(f"{error:.2f}" for error in errors)]
        for label, (count, *errors) in sets.items()
    ]
    publish(README, "accuracy", table(header, rows))


def whole_run(cores, seconds, megabytes):
    publish(
        README,
        "whole-run",
        f"On {cores} core{'s' * (cores > 1)}, the IEA 15 MW blade takes {seconds:.0f} s and "
        f"{round(megabytes, -1):.0f} MB from files to report: 20 stations, eleven\n"
        "turbulent load cases and 25 years, with the friction cards, confirmed margins and "
        "Miner's sum.",
    )


def conventional(passes):
    publish(
        README,
        "conventional",
        f"On one core that is {passes:.1f} times as long as `rust-fatigue`, the fastest "
        "conventional tool that we know,\ntakes to rainflow-count one strain in each ply.",
    )


def service(coupons, error, measured, predicted):
    publish(
        README,
        "service",
        f"Fitted to UpWind's glass, it gives {coupons} creep tests an exponent of {predicted}, "
        f"for a measured {measured},\nand an RMS error of {error}.",
    )
