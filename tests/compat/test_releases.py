"""Every release's programs and files keep working. Never edit `release_*/` to make these pass."""

import json
import re
import shutil
import subprocess
from io import StringIO

import numpy as np
import pandas as pd
import pytest
import rasterio
from scipy.io import netcdf_file

from tests.compat import calls_1, calls_2, commands_1, commands_2
from tests.compat.record import RELEASE_1, RELEASE_2, output_of, signature
from tests.helpers import ROOT
from workflows.lib.tables import read_tables
from workflows.record.compare import compare

RELEASES = {RELEASE_1: (calls_1, commands_1), RELEASE_2: (calls_2, commands_2)}
VALUES = {folder: json.loads((folder / "values.json").read_text()) for folder in RELEASES}
INTERFACES = {folder: json.loads((folder / "interface.json").read_text()) for folder in RELEASES}
CALLS = {
    folder: {name: (call, allowed) for name, call, allowed in calls.calls()}
    for folder, (calls, _) in RELEASES.items()
}
ROUNDING, STOPPING_RULE = 1e-8, 2e-3
# Stored values that were wrong, by call and place, with the right ones. See docs/upgrading.md.
CORRECTED = {
    # The lower end of the interval for nu was -186.
    "full likelihood of Matern(nu=1.0, scale=0.2, nugget=0.05), with ['covariate', 'trend']": {
        27: 0.02
    },
}
# The released means and variances under normal scores were wrong by up to this share.
OLD_SCORE_MOMENTS = 0.05
# Log-normal variances of over 1e30 came from a quadrature that fell short of the closed form.
VAST_VARIANCES = "correlated nuggets: kriging with {'marginal': 'lognormal', 'trend': True}"
# Its variance is 1.13 ± 1.0. The release's search could leave 0.045 of that error, and it ended
# 1e-5 below our log-likelihood. This allows 0.006 of the error.
FLAT_LIKELIHOODS = {"utm.json": 5e-3}

EACH_RELEASE = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


def each_name(names_in):
    cases = [(folder, name) for folder in RELEASES for name in names_in(folder)]
    return pytest.mark.parametrize(
        ("release", "name"), cases, ids=lambda each: getattr(each, "name", each)
    )


def commands(release):
    return RELEASES[release][1]


@each_name(VALUES.get)
def test_seeded_values(release, name):
    """Release 1's names also pin each model's repr, from which the workflow takes seeds."""
    call, allowed = CALLS[release][name]
    corrected = CORRECTED.get(name, {})
    wanted = [corrected.get(place, value) for place, value in enumerate(VALUES[release][name])]
    results = call()
    found = calls_1.digest(results)
    if "kriging with {'marginal': 'normal-scores'}" in name:
        found = without_score_moments(results, np.array(found), np.array(wanted))
    if name == VAST_VARIANCES:
        were_too_small = (np.array(wanted) > 1e30) & (np.array(found) > wanted)
        found = np.where(were_too_small, wanted, found)
    np.testing.assert_allclose(found, wanted, rtol=allowed, atol=allowed)


def without_score_moments(results, found, released):
    """Results 0, 1, 3 and 4 are the means and variances of `predict` and `leave_one_out`."""
    marks = [np.full(np.shape(each), -(i in (0, 1, 3, 4))) for i, each in enumerate(results)]
    moments = np.array(calls_1.digest(marks)) < 0
    np.testing.assert_allclose(
        found[moments], released[moments], rtol=OLD_SCORE_MOMENTS, atol=ROUNDING
    )
    return np.where(moments, released, found)


@EACH_RELEASE
def test_arguments_keep_their_names_places_and_defaults(release):
    for name, released in INTERFACES[release]["signatures"].items():
        today = signature(name)
        positional = [each for each in released if each[1] != "KEYWORD_ONLY"]
        assert today[: len(positional)] == positional, name
        assert [each for each in released if each not in today] == [], name
        assert [each for each in today if each not in released and "_empty" in each[2]] == [], name


@pytest.fixture
def stored(release, tmp_path):
    """The command's folder, with a copy of the release's files in it."""
    return shutil.copytree(release / "command", tmp_path, dirs_exist_ok=True)


def assert_same_table(text, path, allowed):
    """Later releases may add rows at the end, and columns."""
    found, released = pd.read_csv(StringIO(text)), pd.read_csv(path)
    if path.name.startswith(("check", "fit", "validated")):
        found = found[found.iloc[:, 0].isin(released.iloc[:, 0])].reset_index(drop=True)
    pd.testing.assert_frame_equal(found[list(released)], released, rtol=allowed, atol=allowed)


def assert_same_netcdf(path, released_path):
    with netcdf_file(path, mmap=False) as found, netcdf_file(released_path, mmap=False) as released:
        for key, variable in released.variables.items():
            assert found.variables[key].dimensions == variable.dimensions
            assert variable._attributes.items() <= found.variables[key]._attributes.items()  # noqa: SLF001
            np.testing.assert_allclose(
                found.variables[key].data, variable.data, rtol=0, atol=ROUNDING
            )
        for key in ("model", "method", "waves", "scheme", "tolerance", "mean", "marginal", "seed"):
            if hasattr(released, key):
                assert getattr(found, key) == getattr(released, key)


def assert_same_geotiff(path, released_path):
    with rasterio.open(path) as found, rasterio.open(released_path) as released:
        assert found.crs == released.crs
        assert found.descriptions == released.descriptions
        assert found.transform.almost_equals(released.transform)
        np.testing.assert_allclose(found.read(), released.read(), rtol=1e-6, strict=True)


def assert_holds(found, released, allowed):
    """A JSON record may gain entries, and keeps those that it had."""
    if isinstance(released, dict):
        for key in released.keys() - {"version", "notes"}:
            assert_holds(found[key], released[key], allowed)
    elif isinstance(released, list):
        for pair in zip(found, released, strict=True):
            assert_holds(*pair, allowed)
    elif isinstance(released, float):
        assert found == pytest.approx(released, rel=allowed, abs=allowed)
    else:
        assert found == released


@each_name(lambda release: commands(release).TABLES)
def test_printed_tables(release, name, run, stored):
    status, out, errors = run(commands(release).TABLES[name])
    assert status == 0, errors
    assert_same_table(
        out, stored / name, STOPPING_RULE if name.startswith(("fit", "check")) else ROUNDING
    )


@each_name(lambda release: commands(release).FILES)
def test_written_files(release, name, run, stored):
    new, released = stored / f"new_{name}", stored / name
    status, _, errors = run(f"{commands(release).FILES[name]} --output {new.name}")
    assert status == 0, errors
    if name == "left_out.csv":  # Under normal scores.
        found, wanted = pd.read_csv(new), pd.read_csv(released)
        moments = ["mean", "variance"]
        np.testing.assert_allclose(found[moments], wanted[moments], rtol=OLD_SCORE_MOMENTS)
        found[moments] = wanted[moments]
        assert_same_table(found.to_csv(index=False), released, ROUNDING)
    elif name.endswith(".csv"):
        assert_same_table(new.read_text(), released, ROUNDING)
    elif name.endswith(".npy"):
        np.testing.assert_allclose(np.load(new), np.load(released), rtol=0, atol=1e-7, strict=True)
    elif name.endswith(".tif"):
        assert_same_geotiff(new, released)
    else:
        assert_same_netcdf(new, released)


@each_name(lambda release: commands(release).MODELS)
def test_saved_models(release, name, run, stored):
    status, _, errors = run(f"{commands(release).MODELS[name]} --save new.json")
    assert status == 0, errors
    found, released = (json.loads((stored / each).read_text()) for each in ("new.json", name))
    assert_holds(found, released, FLAT_LIKELIHOODS.get(name, STOPPING_RULE))


@each_name(lambda release: INTERFACES[release]["flags"])
def test_flags(release, name, run):
    assert set(INTERFACES[release]["flags"][name]) <= set(
        re.findall(r"--[\w-]+", run(f"{name} --help")[1])
    )


@EACH_RELEASE
def test_rules_outputs_config_keys_and_scenarios(release, tmp_path):
    snakemake = ["snakemake", "--snakefile", ROOT / "Snakefile"]
    rules = re.findall(
        r"^\w+", output_of(*snakemake, "--list-rules", folder=tmp_path), re.MULTILINE
    )
    assert set(INTERFACES[release]["rules"]) <= set(rules)
    settings = [
        "--configfile",
        release / "config.yaml",
        "--config",
        f"scenarios={RELEASE_1 / 'scenarios.yaml'}",
    ]
    targets = [*INTERFACES[release]["outputs"], "all", "semivariograms", "application", "benchmark"]
    plan = output_of(*snakemake, *targets, "--dry-run", *settings, folder=tmp_path)
    assert all(f"scenarios/{name}.npz" in plan for name in ("smooth", "15", "gh", "gw", "h"))


@EACH_RELEASE
def test_make_targets(release):
    subprocess.run(
        ["make", "--dry-run", *INTERFACES[release]["make"]],
        cwd=ROOT,
        check=True,
        capture_output=True,
    )
    assert "--cores 3" in subprocess.check_output(
        ["make", "--dry-run", "reproduce", "CORES=3"], cwd=ROOT, text=True
    )


def test_published_tables_open_whole_and_serve_as_a_reference(tmp_path):
    tables = sorted((RELEASE_1 / "reference").glob("*.csv"))
    for path in tables:
        assert read_tables(path).shape == pd.read_csv(path).shape
    compared = [path for path in tables if path.stem not in ("benchmark", "costs")]
    compare(
        compared, str(RELEASE_1 / "reference"), tmp_path / "changes.csv", tmp_path / "changes.tex"
    )
    changes = read_tables(tmp_path / "changes.csv")
    assert set(changes["status"]) == {"same", "timing"} and changes["table"].nunique() == len(
        compared
    )
