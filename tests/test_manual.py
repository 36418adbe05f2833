"""The manual's examples run, and its reference is complete."""

import re
import shlex
import shutil
from pathlib import Path

import matplotlib
import pytest

import kinfat
from kinfat.cli.main import app
from kinfat.formats.case import Case
from kinfat.material.card import Card

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FENCE = re.compile(r'^```(\w+)(?: title="(.+?)")?\n(.*?)^```', re.MULTILINE | re.DOTALL)


def examples(page):
    """Files to write, Python to run and kinfat commands to run. `console` blocks are only shown."""
    return [
        block
        for block in FENCE.findall(page.read_text("utf-8"))
        if block[1] or block[0] in ("python", "sh")
    ]


@pytest.mark.parametrize(
    "page", [page for page in PAGES if examples(page)], ids=lambda page: page.name
)
def test_the_examples_of_a_page_run_in_order(page, cli, demo, tmp_path, monkeypatch):
    matplotlib.use("Agg")
    monkeypatch.chdir(tmp_path)
    shutil.copytree(demo, "demo")
    names, ran = {}, 0
    for language, title, text in examples(page):
        if title:
            Path(title).write_text(text, "utf-8")
        elif language == "python":
            exec(text, names)
            ran += 1
        else:
            for line in text.replace("\\\n", " ").splitlines():
                if line.startswith("kinfat "):
                    assert cli(*shlex.split(line, comments=True)[1:]).out
                    ran += 1
    assert ran


def keys(model):
    from kinfat.base.schema import _first_model

    for name, field in model.model_fields.items():
        inner = _first_model(field.annotation)
        yield from keys(inner) if inner else [name]


def test_every_key_command_and_public_name_is_documented():
    text = "\n".join(page.read_text("utf-8") for page in PAGES)
    commands = [f"kinfat {command.name}" for command in app.registered_commands]
    missing = [
        word
        for word in [*keys(Case), *keys(Card), *kinfat.__all__, *commands]
        if not re.search(rf"\b{word}\b", text)
    ]
    assert not missing


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", FENCE.sub("", page.read_text("utf-8")))
    assert [target for target in targets if not (page.parent / target).exists()] == []
