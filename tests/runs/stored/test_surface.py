"""Every name that the manual has shown is a line of surface.txt, and no line may be lost.

To add those that it now shows, run this file: python tests/runs/stored/test_surface.py
"""

import inspect
import re
from importlib import import_module
from pathlib import Path
from typing import Literal, get_args, get_origin

import typer
from phreatic.inputs.validation import extra_table, tables_in
from phreatic.runs import Scenario, cli, examples, run
from phreatic.runs.bmi import LandscapeBmi
from phreatic.runs.calibration.outcome import Calibration
from phreatic.runs.calibration.settings import CalibrationSettings
from phreatic.runs.forecast.outcome import Forecast
from phreatic.runs.studies.driver import StudyResults
from phreatic.runs.studies.settings import StudySettings
from pydantic import BaseModel

LIST = Path(__file__).with_name("surface.txt")
STORED = Path(__file__).with_name("0.1.0")


def arguments(name, function):
    """A new argument that is required, or that moves another, also loses a line."""
    parameters = inspect.signature(function).parameters.values()
    given = [p for p in parameters if p.name != "self" and p.kind is not p.VAR_KEYWORD]
    yield f"{name}({', '.join(p.name for p in given if p.default is p.empty)})"
    for place, parameter in enumerate(given):
        by_place = parameter.kind is parameter.POSITIONAL_OR_KEYWORD
        yield f"{name} takes {parameter.name}" + by_place * f" in place {place}"


def fields(kind):
    return set(getattr(kind, "__dataclass_fields__", ()))


def members(name, kind):
    yield name
    ours = [base for base in kind.__mro__ if base.__module__.startswith("phreatic")]
    for member in {member for base in ours for member in vars(base)} | fields(kind):
        if member.startswith(("_", "model_")):
            continue
        if inspect.isfunction(value := inspect.getattr_static(kind, member, None)):
            yield from arguments(f"{name}.{member}", value)
        else:
            yield f"{name}.{member}"


def python_names():
    for package in ("runs", "agents"):
        module = import_module(f"phreatic.{package}")
        for name in module.__all__:
            thing = getattr(module, name)
            if inspect.isclass(thing):
                yield from members(f"{package}.{name}", thing)
            if inspect.isfunction(thing) or name in ("LandscapeModel", "Order"):
                yield from arguments(f"{package}.{name}", thing)
    yield from members("runs.study()", StudyResults)
    yield from members("runs.calibrate()", Calibration)
    yield from members("runs.forecast()", Forecast)


def commands():
    root = typer.main.get_command(cli.app)
    for name, command in {"phreatic": root, **root.commands}.items():
        yield name
        places = [p for p in command.params if p.param_type_name == "argument"]
        yield from (f"{name} argument {place}" for place in range(len(places)))
        yield from (f"{name} {flag}" for p in command.params if p not in places for flag in p.opts)
    yield from (f"examples {name}" for name in examples())


def choices(annotation):
    for inner in get_args(annotation):
        if get_origin(annotation) is Literal:
            yield inner
        elif not (inspect.isclass(inner) and issubclass(inner, BaseModel)):
            yield from choices(inner)


def keys(kind, prefix=""):
    for name, field in kind.model_fields.items():
        key = prefix + (field.alias or name)
        yield key
        yield from (f"{key} = {choice}" for choice in choices(field.annotation))
        if name == "rule":
            yield from (f"{key} = {choice}" for choice in getattr(kind, "built_in", ()))
        for table in tables_in(field.annotation):
            yield from keys(table, f"{key}.")
    if extra := extra_table(kind):
        yield from keys(extra, f"{prefix}NAME.")


def outputs():
    for scenario in STORED.parent.glob("*/*/scenario.toml"):
        if not scenario.with_name("stopped").is_dir():
            continue
        results = run(scenario)
        for file in scenario.with_name("finished").glob("*.csv"):
            yield from (f"{file.name} {c}" for c in getattr(results, file.stem) if c != "W")
        yield from (f"maps.nc {variable}" for variable in results.maps.variables)
        yield from (f"summary.json {key}" for key in results.summary)
    leased = run("pampas", changes={"time.end": "2002-04-30", "market": {}, "policy": {}})
    for table in ("accounts", "farms", "payments"):
        yield from (f"{table}.csv {column}" for column in getattr(leased, table))
    yield from (f"summary.json {key}" for key in leased.summary)


def coupled_variables():
    bmi = LandscapeBmi()
    bmi.initialize(STORED / "plain")
    for way, names in {"in": bmi.get_input_var_names(), "out": bmi.get_output_var_names()}.items():
        yield from (f"{way} {name} [{bmi.get_var_units(name)}]" for name in names)


def surface():
    parts = {
        "python": python_names(),
        "command": commands(),
        "scenario": keys(Scenario),
        "study": keys(StudySettings),
        "calibration": keys(CalibrationSettings),
        "output": outputs(),
        "bmi": coupled_variables(),
    }
    return {f"{part}: {line}" for part, lines in parts.items() for line in lines}


def promised():
    return set(LIST.read_text(encoding="utf-8").splitlines())


def is_shown(line, words):
    """The manual has every key and flag, and every column by its pattern, but not every method."""
    name = re.findall(r"\w+", re.sub(r" in place \d+$|\(.*\)$", "", line))[-1]
    return not line.startswith("python") or name in words


def test_nothing_that_was_promised_is_gone():
    assert sorted(promised() - surface()) == []


if __name__ == "__main__":
    pages = Path(__file__).parents[3].glob("docs/**/*.md")
    manual = " ".join(page.read_text(encoding="utf-8") for page in pages)
    words = set(re.findall(r"\w+", manual))
    lines = sorted(promised() | {line for line in surface() if is_shown(line, words)})
    LIST.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8", newline="\n")
