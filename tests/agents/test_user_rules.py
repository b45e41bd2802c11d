"""A scenario runs no code but a sowing rule, says when it does, and `check` runs none."""

import sys
import sysconfig

import pytest
from phreatic.agents import SowingRule
from phreatic.runs import InputError, LandscapeModel, check, run, study
from phreatic.runs.bmi import LandscapeBmi

MARKING = 'open(__file__ + ".ran", "w").close()\n'
RULE = """
from phreatic.agents import Order, SowingRule

class Mine(SowingRule):
    dates = ["05-10"]

    def decide(self, observation):
        return Order("fallow", reason="mine")
"""


@pytest.fixture
def naming(tmp_path):
    """Writes a scenario with these keys of a sowing rule."""

    def write(keys):
        text = 'time = { start = 2001-05-01, end = 2001-06-30 }\nweather.generator = "pehuajo"\n'
        path = tmp_path / "scenario.toml"
        path.write_text(f"{text}[[farmers]]\nsowing = {{ {keys} }}\n", encoding="utf-8")
        return path

    return write


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Writes a module of the package `installed`, which leaves a mark when it is imported."""
    package = tmp_path / "lib/site-packages/installed"
    package.mkdir(parents=True)
    (package / "__init__.py").write_text(MARKING, encoding="utf-8")
    monkeypatch.syspath_prepend(package.parent)
    yield lambda text: (package / "part.py").write_text(text, encoding="utf-8")
    for name in ("installed", "installed.part"):
        sys.modules.pop(name, None)


def studied(path):
    path.with_name("study.toml").write_text('scenario = "scenario.toml"', encoding="utf-8")
    return study(path.with_name("study.toml"))


each_command = pytest.mark.parametrize(
    "command", [check, run, studied, LandscapeModel, LandscapeBmi().initialize]
)


@each_command
@pytest.mark.parametrize("folder", [".", sysconfig.get_path("stdlib")])
def test_a_class_of_the_standard_library_is_not_built(naming, tmp_path, command, folder):
    made = tmp_path / "made.db"
    for rule, key in (("logging:FileHandler", "filename"), ("shelve:DbfilenameShelf", "filename")):
        with pytest.raises(InputError, match="is not a sowing rule"):
            command(naming(f"rule = '{rule}', folder = '{folder}', options.{key} = '{made}'"))
    assert not list(tmp_path.glob("made*"))


@each_command
@pytest.mark.parametrize("folder", [".", "lib/site-packages"])
def test_an_installed_module_is_not_even_imported(naming, install, tmp_path, command, folder):
    install(f"{MARKING}class Tool:\n    def decide(self): ...")
    with pytest.raises(InputError, match="is not a sowing rule"):
        command(naming(f'rule = "installed.part:Tool", folder = "{folder}"'))
    assert not list(tmp_path.rglob("*.ran"))


def test_a_script_that_is_no_rule_is_not_run(naming, tmp_path):
    (tmp_path / "tidy.py").write_text(f"{MARKING}class Tool: ...", encoding="utf-8")
    for name, message in (("Tool", "is not a sowing rule"), ("Other", "has no class 'Other'")):
        with pytest.raises(InputError, match=message):
            run(naming(f'rule = "tidy:{name}"'))
    assert not list(tmp_path.rglob("*.ran"))


def test_a_class_that_a_rules_file_only_imports_is_not_built(naming, tmp_path):
    (tmp_path / "rules.py").write_text(f"from logging import FileHandler\n{RULE}", encoding="utf-8")
    with pytest.raises(InputError, match="is not a sowing rule"):
        run(naming(f"rule = 'rules:FileHandler', options.filename = '{tmp_path / 'made'}'"))
    assert not (tmp_path / "made").exists()


@pytest.mark.parametrize("module", ["rules", "installed.part"])
def test_check_only_reads_a_rule_and_a_run_names_it(naming, install, tmp_path, caplog, module):
    install(RULE)
    (tmp_path / "rules.py").write_text(MARKING + RULE, encoding="utf-8")
    path, file = naming(f'rule = "{module}:Mine"'), f"{module.rpartition('.')[2]}.py"
    assert any(f"{file}. It was not run" in note for note in check(path)["notes"])
    assert not list(tmp_path.rglob("*.ran"))
    assert not caplog.messages
    assert run(path).decisions.reason.tolist() == ["mine"]
    (told,) = caplog.messages
    assert told.startswith("Running the Python code in") and file in told


def test_check_finds_the_line_that_python_cannot_read(naming, tmp_path):
    (tmp_path / "rules.py").write_text(RULE.replace("observation):", "observation)"))
    with pytest.raises(InputError, match=r"rules.py, line 7: SyntaxError"):
        check(naming('rule = "rules:Mine"'))


def test_a_rule_of_a_notebook_runs(naming, monkeypatch):
    class Idle(SowingRule):
        dates = ("05-10",)

        def decide(self, observation):
            seen.append(observation.date.day)

    seen = []
    monkeypatch.setattr(sys.modules["__main__"], "Idle", Idle, raising=False)
    run(naming('rule = "__main__:Idle"'))
    assert seen == [10]
