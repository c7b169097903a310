"""The record of a run, from which its output can be made again. docs/files.md describes it."""

import json
import os
import shlex
from argparse import Namespace
from pathlib import Path

import stbcore as stb
from stbcore.io import Record
from stbcore.io.files import digest, write_whole
from stbcore.io.formats.source import split_part

# Options that say where results go, and so do not change them.
_OUTPUTS = ("--output", "--plot", "--record", "--save")
# Arguments that name a file to read.
_INPUTS = ("data", "given", "points", "validate", "like", "mask")
# Options that have an entry of their own, if they are given.
_LISTED = ("errors", "block", "categorical", "raster", "like", "mask", "validate", "group")
# The other files of a shapefile.
_SHAPEFILE_SUFFIXES = (".shx", ".dbf", ".prj", ".cpg")


def record_of(arguments: Namespace, **settings: object) -> Record:
    """`settings` are written as they print. A `seed` among them completes the command."""
    words = _without_outputs(arguments.words)
    if "seed" in settings and arguments.seed is None:
        words += ["--seed", str(settings["seed"])]
    options = vars(arguments)
    record = {key: str(value) for key, value in settings.items()}
    record |= {name: _as_typed(options[name]) for name in _LISTED if options.get(name)}
    record["command"] = shlex.join(["stbcore", *words])

    named = [options[name] for name in _INPUTS if options.get(name)]
    named += [path for _, path in options.get("raster", ())]
    paths = dict.fromkeys(path for argument in named for path in _files_of(argument))
    # Standard input and pipes cannot be read a second time.
    digests = [f"{digest(path)}  {path}" for path in paths if Path(path).is_file()]
    if digests:
        record["inputs"] = "\n".join(digests)
    # The next fit tends to replace this file, so the record holds all of it.
    model = options.get("model", "")
    if model.lower().endswith(".json") and Path(model).is_file():
        record["model_file"] = json.dumps(json.loads(Path(model).read_bytes()))
    record["source"] = f"stbcore {stb.__version__}"
    # A file's name may hold bytes that are no text.
    return {key: text.encode(errors="backslashreplace").decode() for key, text in record.items()}


def save_record(path: str, record: Record) -> None:
    text = json.dumps(record, indent=2, ensure_ascii=False)
    write_whole(path, f"{text}\n".encode())


def _as_typed(option: object) -> str:
    if isinstance(option, list):
        return ",".join(map(_as_typed, option))
    return "=".join(option) if isinstance(option, tuple) else str(option)


def _files_of(argument: str) -> list[str]:
    """Without the name of a sheet, layer or band."""
    path, _ = split_part(argument)
    stem, suffix = os.path.splitext(path)
    if suffix.lower() != ".shp":
        return [path]
    others = [each.upper() if suffix.isupper() else each for each in _SHAPEFILE_SUFFIXES]
    return [path, *(stem + each for each in others)]


def _without_outputs(words: list[str]) -> list[str]:
    previous = ["", *words]
    return [
        word
        for before, word in zip(previous, words)
        if before not in _OUTPUTS and word.partition("=")[0] not in _OUTPUTS
    ]
