import gc
import tracemalloc

import pytest
from phreatic.runs import InputError, study
from phreatic.runs.studies.command import logged_progress
from phreatic.runs.studies.execution import measures

STUDY = "replicates = 3\n[factors]\ngroundwater.initial_depth_m = [1, 3]\n"


@pytest.fixture
def made(monkeypatch):
    """The seed of each run that is made."""
    seeds, measure = [], measures.measure
    monkeypatch.setattr(measures, "measure", lambda s, w: seeds.append(s.seed) or measure(s, w))
    return seeds


def stop_after(count):
    def progress(what, done, total):
        if done >= count:
            raise KeyboardInterrupt

    return progress


def files(folder):
    return {p.relative_to(folder): p.read_bytes() for p in folder.rglob("*") if p.is_file()}


def test_a_stopped_study_goes_on_even_after_half_a_line(write, tmp_path, made):
    path, whole, cut = write(STUDY), tmp_path / "whole", tmp_path / "cut"
    study(path, whole, report=False)
    with pytest.raises(KeyboardInterrupt):
        study(path, cut, progress=stop_after(4))
    (cut / "journal.jsonl").write_bytes((cut / "journal.jsonl").read_bytes()[:-20])
    made.clear()
    study(path, cut, report=False)
    assert made == [1, 2, 3]
    assert files(cut) == files(whole)


def test_a_stopped_search_retraces_its_steps(write, tmp_path, made):
    path = write("[optimise]\nranges.weather.rain_scale = [0.2, 2]\ncandidates = 16\n")
    options = {"changes": {"optimise.test_replicates": 2}, "report": False}
    study(path, tmp_path / "whole", **options)
    count = len(made)
    with pytest.raises(KeyboardInterrupt):
        study(path, tmp_path / "cut", progress=stop_after(11), **options)
    study(path, tmp_path / "cut", **options)
    assert len(made) == 2 * count
    assert files(tmp_path / "cut") == files(tmp_path / "whole")


def test_a_changed_study_is_never_mixed_with_old_rows(write, tmp_path, record, made):
    path, out, weather = write(STUDY), tmp_path / "out", record(2, 2)
    study(path, out, changes=weather, report=False)
    before = files(out)
    for change in ({"seed": 2}, {"skip_years": 1}, {"factors.groundwater.initial_depth_m": [1]}):
        with pytest.raises(InputError, match="other settings or input files"):
            study(path, out, changes=weather | change)
    record(3, 3)
    with pytest.raises(InputError, match="other settings or input files"):
        study(path, out, changes=weather)
    with pytest.raises(InputError, match="Every run failed"):
        study(path, out, changes=weather | {"skip_years": 9}, overwrite=True)
    assert files(out) == before

    runs = study(path, out, changes=weather, report=False, overwrite=True).runs
    assert runs["rain_mm_year"].tolist() == pytest.approx([3 * 365.5] * 6)
    made.clear()
    study(path, out, changes=weather | {"title": "Renamed"}, report=False)
    assert not made


def test_a_file_that_changes_midway_stops_the_study(write, record):
    def edit(what, done, total):
        if done == 2:
            record(3, 3, 3)

    with pytest.raises(InputError, match="changed while the study ran"):
        study(write(STUDY), changes=record(2, 2), progress=edit)


def test_other_files_are_not_replaced(write, tmp_path):
    (tmp_path / "runs.csv").write_text("mine", encoding="utf-8")
    with pytest.raises(InputError, match="not from an earlier study"):
        study(write(STUDY), tmp_path, overwrite=True)
    assert (tmp_path / "runs.csv").read_text(encoding="utf-8") == "mine"


def test_two_studies_cannot_share_a_folder(write, tmp_path):
    path = write(STUDY)

    def start_another(what, done, total):
        if done == 1:
            study(path, tmp_path / "out")

    with pytest.raises(InputError, match="Another study is writing"):
        study(path, tmp_path / "out", progress=start_another)


def test_a_finished_run_leaves_next_to_nothing_in_memory(write):
    held = {}

    def weigh(what, done, total):
        if done == 4:
            gc.disable()  # a full collection may be thousands of runs away
            tracemalloc.start()
        if done in (8, 24):
            held[done] = tracemalloc.get_traced_memory()[0]

    try:
        study(write("replicates = 24\n"), progress=weigh)
    finally:
        tracemalloc.stop()
        gc.enable()
    assert (held[24] - held[8]) / 16 < 20_000  # bytes; a run's daily table alone takes 80,000


def test_a_log_is_told_the_time_left(capsys):
    log = logged_progress(iter([0, 30, 35, 40]).__next__)
    for done in (100, 101, 102, 111):
        log("Running", done, 200)
    assert capsys.readouterr().err.splitlines()[-1] == "Running: 102 of 200, about 8 min left."
