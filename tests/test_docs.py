"""The manual's commands run, and give what it says."""

import re
import runpy
import shlex

import pytest

from tests.review_sheets import fill_in
from tests.solving import solve
from tests.studies import ROOT, put, ratetrace, run

PAGES = [ROOT / "README.md", ROOT / "config/README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page):
    """(the file that the line above names, language, text) for each block of code."""
    return re.findall(
        r"(?:^`(\S+)`:\n\n)?^```(\w+)\n(.*?)^```",
        (ROOT / "docs" / page).read_text("utf-8"),
        re.S | re.M,
    )


def tutorial_answers():
    """The table of what to type into the review, by record."""
    lines = re.findall(r"^\| (.*) \|$", (ROOT / "docs/tutorial.md").read_text("utf-8"), re.M)
    header, _, *rows = ([cell.strip() for cell in line.split("|")] for line in lines)
    return {row[0]: dict(zip(header[1:], row[1:], strict=True)) for row in rows}


def test_the_tutorial(tmp_path, monkeypatch):
    # The same jobs without Snakemake, which has tests of its own.
    monkeypatch.setattr("ratetrace.pipeline.run.run_workflow", lambda root, *_, **__: run(root))
    printed, compared = "", 0
    for file, language, text in blocks("tutorial.md"):
        if file:
            put(tmp_path, {file: text})
        elif language == "sh":
            printed = "".join(
                ratetrace(*shlex.split(line)[1:], cwd=tmp_path).stdout for line in text.splitlines()
            )
            if "Fill in review_1.xlsx" in printed:
                saved = tmp_path / "data/raw/review_1.xlsx"
                fill_in(tmp_path / "review_1.xlsx", saved, tutorial_answers())
        else:
            for line in text.splitlines():
                assert " ".join(line.split()).removesuffix("...") in " ".join(printed.split()), (
                    printed
                )
                compared += 1
    assert compared > 15


def test_the_python_example(tmp_path, monkeypatch, capsys):
    (code,) = (text for _, language, text in blocks("commands.md") if language == "python")
    monkeypatch.chdir(tmp_path)
    exec(code, {})
    printed = capsys.readouterr().out
    assert " 0.016698" in printed
    assert 'Did you mean "valves"?' in printed


def test_the_model_example(tmp_path):
    top = solve(tmp_path, blocks("models.md")[0][2], samples=1000)
    assert ([case["case"] for case in top["cases"]], top["verdict"]) == (
        ["", "better pumps"],
        "met",
    )


def test_the_list_of_columns_is_current():
    assert runpy.run_path(str(ROOT / "docs/list_columns.py"))["page"]() + "\n" == (
        ROOT / "docs/columns.md"
    ).read_text("utf-8")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_land(page):
    for target, heading in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.M)
            assert heading in {
                re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles
            }, heading
