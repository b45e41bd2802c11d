"""One run, from a scenario to its results."""

import errno
import hashlib
import json
import shutil
import time
from collections.abc import Callable, Mapping
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from ..inputs.errors import InputError
from ..inputs.scenario import Scenario, as_toml
from ..inputs.scenario.identity import defining
from ..landscape.site import Site
from . import states
from .ready_made import ScenarioLike, open_scenario
from .results import layers
from .results.folder import CHECKPOINT, RAW_MAPS, REPORT, SCENARIO, SUMMARY, Folder, FolderStore
from .results.maps import as_dataset, write_netcdf
from .results.ownership import files_under, move
from .results.reading import FolderResults, Results, load_results
from .results.recorder import map_days
from .results.state_file import State, check_storable, read_state, write_state
from .results.summary import Facts, checksums, program_version, summarise
from .simulation import Simulation

# Told what is being done, how many of its steps are done, and how many there are.
Progress = Callable[[str, int, int], None]

# Checkpoints take no more than one part in this many of a run's time.
CHECKPOINT_ECONOMY = 20


def run(
    scenario: ScenarioLike,
    out: Path | str | None = None,
    *,
    changes: Mapping[str, Any] | None = None,
    report: bool = True,
    resume: bool = False,
    overwrite: bool = False,
    progress: Progress | None = None,
) -> Results:
    """Run a scenario file, a ready-made scenario by name, or a `Scenario`.

    `changes` are dotted keys to set, as `--set` does. Without `out` no file is written and no
    report drawn. With `changes={"output.language": "es"}` the report is in Spanish. Bad input
    raises `InputError`.
    """
    settings, tell = open_scenario(scenario, changes), progress or (lambda *_: None)
    if out is None:
        if resume:
            raise InputError("resume needs `out`: the folder of the unfinished run.")
        simulation = states.started(states.site_of(settings))
        _advance(simulation, tell, lambda: None)
        results = simulation.results()
        simulation.release()
        return results
    if resume and overwrite:
        raise InputError("--resume goes on with a run and --overwrite starts anew. Give one.")
    return run_into(Folder(Path(out)), settings, report, resume, overwrite, tell)


def inputs_of(site: Site) -> list[Path]:
    """All that was read, with the scenario's own file."""
    return [*site.files, Path(site.scenario._name)]


def run_into(
    folder: Folder, scenario: Scenario, report: bool, resume: bool, overwrite: bool, tell: Progress
) -> Results:
    goes_on = resume and (folder.is_unfinished or folder.is_finished)
    if not goes_on:
        folder.check_free(overwrite=overwrite)
    tell("Reading the inputs", 0, 0)
    site = states.site_of(scenario)
    # Even a finished run is built, as that fills in the defaults by which it is known again.
    simulation = Simulation(site)
    resolved = site.resolved()
    identity = _identity(resolved, site)
    folder.owned.spare(inputs_of(site))
    with folder.held():
        if not goes_on:
            folder.check_free(overwrite=overwrite)  # another may have ended in the meantime
        if not goes_on or folder.is_unfinished:
            folder.check_names(report=report)
        if goes_on and (folder.awaits_publishing or not folder.has_checkpoint):
            where = folder.work if folder.awaits_publishing else folder.path
            _check_same(load_results(where).summary.get("run_id"), identity, folder)
        else:
            store = _start(simulation, folder, identity, tell, goes_on=goes_on)
            (folder.work / SCENARIO).write_bytes(as_toml(resolved, folder.path).encode())
            del resolved  # a second copy of every farmer's settings
            _advance_with_checkpoints(simulation, folder, store, identity, tell)
            tell("Writing the results", 0, 0)
            _finish(simulation, folder, store, identity)
        if folder.awaits_publishing:
            folder.publish()
        results = load_results(folder.path)
        if scenario.output.maps == "none" and simulation.is_over:
            results.maps = as_dataset(Facts.of(simulation.landscape), [])
        simulation.release()
        if report and not (folder.path / REPORT).exists():
            tell("Drawing the report", 0, 0)
            with folder.owned.drafts() as drafts:
                _draw(results, drafts)
                folder.owned.put(files_under(drafts))
    return results


def _draw(results: Results, drafts: Path) -> None:
    from .report import write_report

    write_report(results, drafts / REPORT)


def _identity(resolved: Scenario, site: Site) -> str:
    """Equal for runs that give the same results, wherever their files lie."""
    settings = (
        (key, repr(value))
        for key, value in defining(resolved)
        if key != "output.checkpoint_seconds"
    )
    # It digests the JSON of [settings, sums] in pieces, as many farmers make that long.
    digest, joint = hashlib.sha256(), "[["
    while piece := list(islice(settings, 256)):
        digest.update((joint + json.dumps(piece)[1:-1]).encode())
        joint = ", "
    digest.update(f"], {json.dumps([file['sha256'] for file in checksums(site)])}]".encode())
    return digest.hexdigest()[:32]


def _check_same(then: str | None, now: str, folder: Folder) -> None:
    if then != now:
        raise InputError(
            f"The run in {folder.path} had other settings or input files, so it cannot be resumed "
            "with these. Give the same scenario and --set, or start again with --overwrite."
        )


def _check_same_maps(simulation: Simulation, stored_bytes: int, folder: Folder) -> None:
    site, landscape = simulation.site, simulation.landscape
    so_far = sum(day < landscape.today for day in map_days(site).tolist())
    if stored_bytes != 4 * len(layers.changing(landscape)) * site.terrain.cells * so_far:
        raise InputError(
            f"The run in {folder.path} was begun by a version of Phreatic that kept other maps. "
            "Finish it with that version, or start again with --overwrite."
        )


def _start(
    simulation: Simulation, folder: Folder, identity: str, tell: Progress, *, goes_on: bool
) -> FolderStore:
    site, scenario = simulation.site, simulation.site.scenario
    names = [*site.tenure.farm_names, *site.tenure.field_names, *site.crops.names]
    names += [well.name for well in (*scenario.wells, *scenario.gauges)]
    store = FolderStore(folder.work, has_accents=not "".join(names).isascii())
    totals: dict[str, float] = {}
    if goes_on:
        path = folder.work / CHECKPOINT
        state = read_state(path)
        _check_same(state.facts["run_id"], identity, folder)
        states.put_back(simulation, state, path)
        _check_same_maps(simulation, state.facts["lengths"].get(RAW_MAPS, 0), folder)
        folder.go_on()
        store.cut_back(state.facts["lengths"], state.facts.get("checksums", {}))
        site.warnings[:], site.notes[:] = state.facts["warnings"], state.facts["notes"]
        if (then := state.facts["program_version"]) != program_version():
            site.warnings.append(f"This run was begun with Phreatic {then}.")
        else:
            totals = state.facts.get("totals", {})
    else:
        _check_room(simulation, folder)
        if scenario.time.spin_up:
            tell("Spinning up", 0, 0)
        states.set_first_state(simulation)
        folder.begin()
    simulation.record(store)
    simulation.recorder.budgets.go_on_from(totals)
    return store


def _check_room(simulation: Simulation, folder: Folder) -> None:
    site, maps = simulation.site, layers.changing(simulation.landscape)
    needed = 4 * len(maps) * site.terrain.cells * map_days(site).size
    if needed > 1e8 and needed > (free := shutil.disk_usage(folder.path).free):
        raise InputError(
            f'output.maps = "{site.scenario.output.maps}" needs {needed / 1e9:,.1f} GB of disk, '
            f'and {folder.path} has {free / 1e9:,.1f} GB. Set it to "yearly" or "none".'
        )


def _advance(simulation: Simulation, tell: Progress, between: Callable[[], None]) -> None:
    site, landscape = simulation.site, simulation.landscape
    while not simulation.is_over:
        simulation.run_stretch(site.end)
        between()
        tell("Running", (landscape.today - site.start).days, site.days)


def _advance_with_checkpoints(
    simulation: Simulation, folder: Folder, store: FolderStore, identity: str, tell: Progress
) -> None:
    site, due = simulation.site, 0.0
    every = site.scenario.output.checkpoint_seconds

    def keep_if_due() -> None:
        nonlocal due
        if (began := time.monotonic()) < due and not simulation.is_over:
            return
        simulation.recorder.flush()
        state = _state_of(simulation)
        facts = {"run_id": identity, "lengths": store.sync(), "program_version": program_version()}
        facts |= {"warnings": site.warnings, "notes": site.notes, "checksums": store.checksums}
        facts["totals"] = simulation.recorder.budgets.last_totals
        write_state(folder.work / CHECKPOINT, State(state.facts | facts, state.arrays))
        took = time.monotonic() - began
        due = began + max(every, CHECKPOINT_ECONOMY * took if every else 0.0)

    keep_if_due()
    _advance(simulation, tell, keep_if_due)


def _state_of(simulation: Simulation) -> State:
    for farmer in simulation.farmers:
        check_storable(farmer.rule.memory, f"{farmer.farm.key}.sowing: the rule's memory")
    return states.take(simulation)


def _finish(simulation: Simulation, folder: Folder, store: FolderStore, identity: str) -> None:
    site, work = simulation.site, folder.work
    write_state(work / states.STATE_FILE, _state_of(simulation))
    facts = Facts.of(simulation.landscape)
    if site.scenario.output.maps != "none":
        read = partial(store.maps, len(facts.changing), site.terrain.cells)
        try:
            write_netcdf(work / "maps.nc", facts, read)
        except RuntimeError as error:  # how the NetCDF library reports a full disk
            raise OSError(errno.ENOSPC, str(error), str(work / "maps.nc")) from error
    files = [*folder.finished_files(), REPORT, SUMMARY]
    summary = summarise(facts, FolderResults(work)) | {"run_id": identity, "files": files}
    draft = work / "summary.part"
    draft.write_bytes(json.dumps(summary, indent=2).encode() + b"\n")
    move(draft, work / SUMMARY)
