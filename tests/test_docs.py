"""The manual's examples run, and what it names exists."""

import inspect
import re
import shlex
import subprocess
import sys
from importlib.util import find_spec
from operator import attrgetter

import pandas as pd
import pytest

import stbcore
from docs.pictures.redraw import FOLDER, MOST_BYTES, pictures_of
from stbcore.cli.options import EXAMPLES
from tests.examples import PAGES, ROOT, blocks, commands, run_page
from workflows.studies.bootstrap.rule import rule_factors

EACH_PAGE = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def text_of(path):
    return (ROOT / path).read_text(encoding="utf-8")


@EACH_PAGE
def test_examples_run(page, tmp_path):
    run_page(page, tmp_path)
    assert [name for name in pictures_of(page) if not (tmp_path / name).exists()] == []


def test_each_kept_picture_is_small_and_belongs_to_one_page():
    kept = sorted(FOLDER.glob("*.png"))
    shown = sorted(name for page in PAGES for name in pictures_of(page))
    assert [path.name for path in kept] == shown
    assert max(path.stat().st_size for path in kept) <= MOST_BYTES


@EACH_PAGE
def test_workflow_commands_plan_a_run(page, tmp_path):
    """Dry runs: the real ones take most of an hour."""
    for text in blocks(page, "yaml"):
        name = text.split()[1]  # Each starts with a comment that names its file.
        (tmp_path / name).write_text(text)
    for line in commands(page, "make"):
        dry_run = line.partition("#")[0] + " --dry-run"
        subprocess.run(dry_run, shell=True, cwd=ROOT, check=True, capture_output=True)

    snakemake = [sys.executable, "-m", "snakemake", "--snakefile", ROOT / "Snakefile", "--dry-run"]
    for line in commands(page, "snakemake"):
        _, *words = shlex.split(line, comments=True)
        needs_slurm = "--profile" in words and not find_spec("snakemake_executor_plugin_slurm")
        if "--report" in words or needs_slurm:
            continue  # The workflow test and the cluster check run these.
        words = [word.replace("workflows/", f"{ROOT}/workflows/") for word in words]
        done = subprocess.run(snakemake + words, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, f"{line}\n{done.stdout}{done.stderr}"


@EACH_PAGE
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", text_of(page))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_map_of_the_paper_is_whole_and_its_names_exist():
    text = text_of("docs/paper.md")
    lines = [line for line in text.splitlines() if line.startswith("| ") and "`" in line]
    rows = [line.split(" | ") for line in lines]
    items = {item for row in rows for item in row[0].strip("| ").split(", ")}
    assert items >= {str(equation) for equation in range(1, 36)}
    assert items >= {f"Table {n}" for n in range(1, 6)}
    assert items >= {f"Figure {n}" for n in range(1, 8)}

    for name, path in re.findall(r"\[`(\w+)`\]\(([^)]+)\)", text):
        assert re.search(rf"(def|class|rule) {name}\b", text_of(f"docs/{path}")), name

    sources = [
        *ROOT.glob("tests/**/test_*.py"),
        *ROOT.glob("workflows/audit/checks/*.py"),
        *ROOT.glob("scenarios/**/*.yaml"),
    ]
    known = "".join(map(text_of, sources))
    for row in rows:
        for check in re.findall("`(.+?)`", row[-1]):
            assert re.search(rf'def {check}\(|"{check}"|id: {check}[,\n]', known), check


def test_every_public_name_is_listed_and_documents_its_parameters():
    listed = re.findall(r"(?:\[|\| |, )`([\w.]+)`", text_of("docs/api.md"))
    assert {name for name in listed if "." not in name} == set(stbcore.__all__)
    for name in listed:
        member = attrgetter(name)(stbcore)
        headings = re.findall(r"^\**(\w[\w, ]*?)(?: : .*)?$", inspect.getdoc(member), re.MULTILINE)
        documented = {word for heading in headings for word in heading.split(", ")}
        if callable(member):
            assert set(inspect.signature(member).parameters) - {"self"} <= documented, name


def test_the_readme_counts_the_published_verdicts():
    record = ROOT / "results" / "reference"
    claims = pd.read_csv(record / "claims.csv").query("subject == 'paper'")
    examined = claims["kind"].value_counts()
    confirmed = claims.query("verdict == 'confirmed'")["kind"].value_counts()
    grades = pd.read_csv(record / "findings.csv")["grade"].value_counts()
    headline = (
        f"We confirm {confirmed['formula']} of the paper's {examined['formula']} formulas, "
        f"{confirmed['experiment']} of its {examined['experiment']} statements about experiments, "
        f"and {confirmed['bookkeeping']} of its {examined['bookkeeping']} items of bookkeeping. "
        f"The rest make {grades['changes results']} findings that affect users, "
        f"{grades['error of statement']} errors of statement, "
        f"{grades['slip of print']} slips of print, "
        f"and {grades['cannot be judged']} matters that we cannot"
    )
    words = text_of("README.md").replace("*", "").split()
    assert headline in " ".join(words)


def test_the_readmes_second_finding_quotes_the_published_tables():
    record = ROOT / "results" / "reference"
    readme = " ".join(text_of("README.md").split())
    spread = pd.read_csv(record / "spread.csv").query("scheme == 'paper'")
    worst = spread.loc[spread["measured"].idxmax()]
    assert f"{worst['waves']:,} waves on {worst['points']:,} points" in readme
    assert f"up to {worst['measured']:.1f} times the Gaussian spread" in readme

    inflation = pd.read_csv(record / "bootstrap_inflation.csv")
    of_nu = inflation.query("source == 'paper' and waves == 1000 and parameter == 'nu'")
    densest = of_nu.loc[of_nu["sites"].idxmax()]
    assert f"{densest['ratio']:.0f} times on {densest['sites']:,} grid cells" in readme
    stations = pd.read_csv(record / "pairwise_estimates.csv")
    ratios = stations.query("source == 'paper' and parameter == 'nu'")["ratio"]
    assert f"{ratios.min():.1f} to {ratios.max():.1f} times the exact standard error" in readme
    factors = rule_factors(pd.read_csv(record / "bootstrap_calibration.csv"))
    assert f"L ≥ {factors['paper']}n" in readme


def test_the_manual_has_every_help_example_and_public_name():
    manual = "".join(map(text_of, PAGES))
    examples = [line.strip() for text in EXAMPLES.values() for line in text.splitlines()]
    assert [each for each in examples + stbcore.__all__ if each not in manual] == []
