"""The manual's commands and examples work as shown."""

import json
import re
import runpy
import shlex
import subprocess
import sys
import tomllib
from contextlib import nullcontext, redirect_stdout
from pathlib import Path

import pytest

from clutchfea.cli.arguments import build_parser
from clutchfea.cli.main import main

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
FOLLOWED = (
    "first-case.md",
    "own-part.md",
    "python.md",
    "case-files.md",
    "design-studies.md",
    "regression.md",
)
"""Followed from top to bottom. The commands of the other pages take minutes, and are only parsed."""

SHAFT = """
import gmsh
gmsh.initialize()
occ = gmsh.model.occ
occ.fuse([(3, occ.addCylinder(0, 0, 0, 0, 0, 40, 15))], [(3, occ.addCylinder(0, 0, 40, 0, 0, 50, 10))])
occ.synchronize()
occ.fillet([1], [tag for _, tag in occ.getEntitiesInBoundingBox(-11, -11, 39, 11, 11, 41, 1)], [3])
occ.synchronize()
gmsh.write("shaft.step")
"""


def blocks(page):
    """The language, the file name (if any) and the text of each fenced block."""
    return re.findall(
        r"^```(\w*) ?(\S*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL
    )


def commands(text):
    """The arguments, the file that stdout goes to, and the exit code of each clutchfea command."""
    for line in text.replace("\\\n", " ").splitlines():
        if line.startswith("clutchfea "):
            words = shlex.split(line, comments=True)[1:]
            redirected = words[-2:-1] == [">"]
            yield (
                words[:-2] if redirected else words,
                words[-1] if redirected else None,
                int("# exit 1" in line),
            )


@pytest.mark.parametrize("name", FOLLOWED)
def test_a_page_can_be_followed(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    if name == "own-part.md":
        subprocess.run([sys.executable, "-c", SHAFT], check=True, capture_output=True)
    done = 0
    for language, file_name, text in blocks(ROOT / "docs" / name):
        if file_name:
            Path(file_name).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(text, {})
            done += 1
        for words, output, code in commands(text) if language == "sh" else ():
            with (
                Path(output).open("w", encoding="utf-8") if output else nullcontext(sys.stdout) as file,
                redirect_stdout(file),
            ):
                assert main(words) == code, words
            done += 1
    assert done


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_example_parses_and_every_link_leads_somewhere(page):
    for language, _, text in blocks(page):
        if language == "toml":
            assert tomllib.loads(text)
        elif language == "python":
            compile(text, page.name, "exec")
        for words, _, _ in commands(text) if language == "sh" else ():
            assert build_parser().parse_args(words).handler
    for target, anchor in re.findall(r"\]\(([\w./-]*)#?([\w-]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        headings = (
            re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE) if anchor else [""]
        )
        assert anchor in [
            re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings
        ], anchor


def test_the_generated_pages_are_current():
    for name, text in runpy.run_path(str(ROOT / "docs/make_reference.py"))["generated"]().items():
        if name.endswith(".md"):
            assert (ROOT / "docs" / name).read_text(encoding="utf-8") == text, "Run make docs"
        else:
            # Other releases of pydantic lay a schema out differently, but its tables and keys are the same.
            stored, fresh = (
                json.loads(each)["$defs"]
                for each in ((ROOT / "docs" / name).read_text(encoding="utf-8"), text)
            )
            assert {n: list(d.get("properties", ())) for n, d in stored.items()} == {
                n: list(d.get("properties", ())) for n, d in fresh.items()
            }


def test_the_dask_commands_listen_on_this_machine_alone():
    lines = re.findall(r"(?m)^dask .*", (ROOT / "docs/design-studies.md").read_text(encoding="utf-8"))
    assert len(lines) == 2
    assert all("--host 127.0.0.1" in line and "--dashboard-address 127.0.0.1:" in line for line in lines)
