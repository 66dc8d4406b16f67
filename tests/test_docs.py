"""The manual's examples run and print what it shows, and its links and its site are whole.

`analysis/manual/examples.py` says how each kind of block is run. Each page has a folder of its own.
Where a published table is absent, a page runs without the blocks that name it, and a second case is
reported as skipped.
"""

import re

import matplotlib as mpl
import pytest
from analysing import ROOT, command, shared_table

import gillespie_cc as gcc
from analysis.manual import (
    commands,
    examples,
    images,
    navigation,
    notebooks,
    outputs,
    reference,
    site,
)
from analysis.manual.pages import DOCS, PAGES, blocks_of
from analysis.verify.check import Check
from analysis.verify.manual_table import update_manual
from gillespie_cc.cli.parser import build_parser

TABLE = '```csv title="a.csv"\nLb,Ld\n1,2\n2,5\n```\n'
SUMMARY = TABLE + "```console\n$ gillespie-cc summary a.csv\n{}\n```\n"
PRINT = "```python\nprint('mean', -10.25, 'of', 1000)\n```\n```output\n{}\n```\n"


def cases():
    for page in PAGES:
        if page in notebooks.NOTEBOOKS:
            continue  # it runs in a kernel instead
        blocks = blocks_of(page.read_text("utf-8"))
        absent = [name for name in examples.PUBLISHED if not (examples.DATA / name).exists()]
        possible = examples.without_tables(blocks, absent)
        if any(block.language in examples.RUN for block in possible):
            yield pytest.param(possible, id=page.name)
        if possible != blocks:
            yield pytest.param(blocks, id=f"{page.name} with published tables")


@pytest.mark.parametrize("blocks", list(cases()))
@pytest.mark.filterwarnings("default::gillespie_cc.ResultWarning")
def test_examples_run_and_print_what_is_shown(blocks, tmp_path, monkeypatch):
    for name in {name for block in blocks for name in examples.tables_in(block)}:
        shared_table(name)
    examples.prepare(tmp_path, blocks)
    monkeypatch.chdir(tmp_path)
    mpl.use("agg")
    examples.check(examples.run_blocks(blocks))


@pytest.mark.parametrize("page", notebooks.NOTEBOOKS, ids=lambda page: page.name)
def test_a_notebook_is_its_page_and_runs_where_the_examples_are_copied(page, tmp_path):
    markdown = page.read_text("utf-8")
    command("examples", "-o", tmp_path)
    copy = tmp_path / notebooks.NOTEBOOKS[page].name
    remedy = f"edit the page, and run python -m analysis.manual.outputs docs/{page.name}"
    assert copy.read_text("utf-8") == notebooks.text_of(markdown), remedy
    blocks = blocks_of(markdown)
    printed = list(notebooks.run(copy, blocks))
    assert len(printed) == sum(block.language == "output" for block in blocks) > 0
    examples.check(printed)


@pytest.mark.parametrize(
    "markdown",
    [
        "```console\n$ gillespie-cc summary absent.h5\n```",
        "```console\n$ gillespie-cc models\nPresets that were renamed:\n```",
        SUMMARY.format("a: 3 cells"),
        *map(PRINT.format, ["mean -10.26", "mean -10.2", "mean -10", "0.25 of", "10.25", "of 100"]),
    ],
)
def test_a_broken_example_or_a_wrong_number_is_noticed(markdown, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(examples.ExampleError):
        examples.check(examples.run_blocks(blocks_of(markdown)))


def test_outputs_are_renewed_in_place(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(SUMMARY.format("a: 7 cells\n...") + PRINT.format("mean 3 ... 5\nmeans 3 of 5"))
    assert outputs.renew(page) == []
    renewed = PRINT.format("mean -10.25 ... 1000\nmean -10.25 of 1000")
    assert page.read_text() == SUMMARY.format("a: 2 cells\n...") + renewed
    page.write_text(PRINT.format("nothing like it"))
    assert outputs.renew(page) == ["nothing like it"]


def test_lines_that_differ_only_in_numbers_are_renewed_in_order():
    printed = "Birth\n  mean 1.5\nDivision\n  mean 3.0"
    assert outputs.renewed_lines(["Division", "  mean 9"], printed) == ["Division", "  mean 3.0"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    assert navigation.broken_links(page) == []


def test_a_broken_link_or_anchor_is_noticed(tmp_path):
    page = tmp_path / "a.md"
    links = "[a](#the-v-key) [b](a.md#the-v-key) [c](#comment) [d](a.md#key) [e](b.md)"
    page.write_text(f"# The v\\* `key`\n\n```sh\n# comment\n```\n{links}")
    assert navigation.broken_links(page) == ["a.md#comment", "a.md#key", "b.md"]


def test_every_page_is_in_the_navigation_once():
    readme, *pages = PAGES
    sections = navigation.sections(readme.read_text("utf-8")).values()
    listed = sorted(ROOT / entry.path for entries in sections for entry in entries)
    assert listed == sorted(pages), "give each page a row in the README's table under Manual"


@pytest.mark.filterwarnings("ignore:.*myst_parser.* is deprecated")
def test_the_site_has_every_command_and_public_name_and_loads_nothing_from_other_hosts(tmp_path):
    pytest.importorskip("sphinx")
    site.build(tmp_path)
    pages = {path: path.read_text("utf-8") for path in tmp_path.rglob("*.html")}
    everything = "".join(pages.values())
    names = [name for name in gcc.__all__ if not name.startswith("_")]
    assert [name for name in names if f'id="gillespie_cc.{name}"' not in everything] == []
    listed = re.findall(r"^ {4}(\w+) ", build_parser().format_help(), re.MULTILINE)
    reference_page = pages[tmp_path / "docs" / "commands.html"]
    assert "run" in listed
    assert [name for name in listed if f'<section id="{name}"' not in reference_page] == []
    assert re.findall(r'(?:\bsrc|<link[^>]*href)="(?:https?:)?//[^"]*', everything) == []


def test_the_reference_of_commands_is_current():
    page = commands.PAGE.read_text("utf-8")
    assert commands.text() in page, "run python -m analysis.manual commands"


@pytest.mark.parametrize(("page", "parts"), reference.pages().items())
def test_the_reference_tables_are_current(page, parts):
    text = (ROOT / "docs" / page).read_text("utf-8")
    assert [name for name, part in parts.items() if part not in text] == [], "run make docs"


def test_every_image_is_shown_and_has_a_command_that_draws_it():
    shown = {name for page in PAGES for name in images.shown_in(page)}
    assert shown == {path.name for path in (DOCS / "images").iterdir()}
    drawn = {name for page in PAGES for name in images.drawn_in(page)} | {"model.png"}
    scripts = ("paper-", "calibration-")  # their pages name the commands
    assert [name for name in shown - drawn if not name.startswith(scripts)] == []


def test_a_verification_without_a_worst_case_gets_no_empty_columns(tmp_path):
    page = tmp_path / "verification.md"
    page.write_text("<!-- results --><!-- /results -->")
    for part, used in [("plain", None), ("ranked", 0.5)]:
        update_manual(
            page, part, "Title", [Check("case", "1", "2", True, used)], ["plain", "ranked"]
        )
    assert re.findall(r"^\| `.*", page.read_text(), re.MULTILINE) == [
        "| `ranked` | Title | 1 of 1 | case | 1 | 2 |",
        "| `plain` | Title | 1 of 1 |",
    ]
