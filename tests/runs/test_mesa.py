"""What users of Mesa expect, on whichever version of it is installed."""

import copy
import pickle
import re
import tomllib
from pathlib import Path

import ipyvuetify as v
import mesa
import numpy as np
import pandas as pd
import pytest
import solara
from phreatic.agents.farmer import Farmer
from phreatic.runs import InputError, LandscapeModel, live_view, run

pytestmark = pytest.mark.filterwarnings("ignore:The `iterations` keyword")

MANUAL = (Path(__file__).parents[2] / "docs/mesa.md").read_text(encoding="utf-8")
STRIPS = {
    "terrain": {"shape": "dunes", "rows": 3, "columns": 9},
    "farmers": [{"name": name} for name in "ABC"],
    "time.end": "2001-06-30",
}


class Flooder(mesa.Agent):
    def __init__(self, model):
        super().__init__(model)
        self.mornings = []

    def step(self):
        self.mornings.append(self.model.date)
        self.model.set_map("ponded_depth", 0.01 * self.random.random())


def test_an_added_agent_acts_daily_however_the_model_is_moved_or_copied(scenario):
    stepped, advanced = (LandscapeModel(scenario(STRIPS)) for _ in range(2))
    for model in (stepped, advanced):
        model.space.place_agent(Flooder(model), (0, 0))
    stepped.run_model()
    advanced.advance("2001-05-20")
    copied, pickled = copy.deepcopy(advanced), pickle.loads(pickle.dumps(advanced))
    for model in (copied, pickled):
        model.run_model()
    advanced.advance("2009-01-01")
    for model in (stepped, advanced, copied, pickled):
        (agent,) = model.space[0, 0]
        assert agent.model is model and len(set(agent.mornings)) == len(agent.mornings) == 61
        assert model.results().daily.equals(stepped.results().daily)
        assert mesa.Agent(model).unique_id == 5
        assert model.space.properties["ponded_depth"].data[0, 0] == model.map("ponded_depth")[2, 0]
    assert stepped.results().daily.imposed_mm.sum() > 100


def test_a_removed_agent_is_not_stepped_and_leaves_the_grid(scenario):
    class Hunter(mesa.Agent):
        def step(self):
            prey.remove()

    model = LandscapeModel(scenario(STRIPS))
    Hunter(model)
    model.space.place_agent(prey := Flooder(model), (0, 0))
    model.step()
    assert prey.mornings == model.space[0, 0] == []


def test_a_removed_farmer_leaves_the_grid_and_the_graph_and_sows_no_more(scenario):
    model = LandscapeModel(scenario(STRIPS | {"time.end": "2003-04-30"}))
    graph, (a, b, c) = model.network, model.farmers
    assert model.farmers.get("pos") == [(1, 1), (4, 1), (7, 1)]
    assert model.space.get_neighbors(a.pos, moore=True, radius=3) == [b]
    assert sorted(graph.edges) == [("A", "B"), ("B", "C")] and graph.nodes["C"]["farmer"] is c
    c.remove()
    assert list(graph) == model.farmers.get("name") == model.space.agents.get("name") == ["A", "B"]
    model.advance("2003-04-30")
    assert set(model.results().harvests.farmer) == {"A", "B"}


def test_the_grid_and_graph_follow_fields_that_change_hands(scenario):
    land = {"terrain": {"shape": "dunes", "rows": 8, "columns": 8, "cell_size_m": 500}}
    farms = {"population": {"farms": 12}, "economy": {}, "market": {}, "time.end": "2009-04-30"}
    model = LandscapeModel(scenario(land | farms))
    graph, space, before = model.network, model.space, set(model.network.edges)
    model.advance("2009-04-30")
    farm, names = model.map("farm").astype(int), {f._number: f.name for f in model.farmers}
    sides = [*zip(farm[1:].flat, farm[:-1].flat), *zip(farm[:, 1:].flat, farm[:, :-1].flat)]  # noqa: B905
    touching = {frozenset((names[a], names[b])) for a, b in sides if a != b and {a, b} <= {*names}}
    assert set(map(frozenset, graph.edges)) == touching != set(map(frozenset, before))
    assert len(graph) == len(space.agents) == len(names) < 12
    for farmer in model.farmers:
        x, y = graph.nodes[farmer.name]["pos"]
        assert farmer in space[x, y] and names[farm[7 - y, x]] == farmer.name


class Tanker(mesa.Agent):
    days = 0

    def step(self):
        self.days += 1


class Sociable(Farmer):
    columns = ("links", "days", "x")
    not_stored = ("tanker",)

    def __init__(self, model):
        super().__init__(model)
        self.links, self.tanker = model.network.degree[self.name], Tanker(model)

    def end_season(self):
        self.days, self.x = self.tanker.days, self.pos[0]


def test_a_farmer_has_the_same_model_in_a_run_that_is_stopped_and_resumed(scenario, tmp_path):
    def stop(task, done, days):
        if done == 50:
            raise KeyboardInterrupt

    changes = {"farmers.*.agent": Sociable, "time.end": "2002-04-30"}
    settings = scenario(STRIPS | changes | {"output.checkpoint_seconds": 0})
    with pytest.raises(KeyboardInterrupt):
        run(settings, tmp_path, progress=stop, report=False)
    farms = run(settings, tmp_path, resume=True, report=False).farms
    assert farms[["links", "days", "x"]].to_numpy().T.tolist() == [[1, 2, 1], [365] * 3, [1, 4, 7]]


def batch(scenario, keys, **options):
    keys = {"scenario": [scenario(STRIPS)]} | keys
    rows = mesa.batch_run(LandscapeModel, keys, display_progress=False, **options)
    return pd.DataFrame(rows).groupby("RunId").last()


def test_a_batch_varies_any_key_and_its_iterations_are_a_studys_replicates(scenario):
    keys = {"groundwater.initial_depth_m": np.arange(1, 3), "farmers.B.sowing": "adaptive"}
    rows = batch(scenario, keys, iterations=2)
    assert rows.mean_depth_m.nunique() == 4
    for _, row in rows.iterrows():
        changes = {key: row[key] for key in keys} | {"seed": 1 + row.iteration}
        alone = run(scenario(STRIPS), changes=changes).daily
        assert row.mean_depth_m == pytest.approx(alone.water_table_depth_m.iloc[-1], abs=1e-12)
    assert batch(scenario, {"seed": [1, 2]}, iterations=2).mean_depth_m.nunique() == 4


def test_slips_in_a_batch_are_explained(scenario):
    with pytest.raises(InputError, match="Did you mean 'rain_scale'"):
        batch(scenario, {"weather.rain_scal": [1]})
    with pytest.raises(InputError, match="put it in a list"):
        batch(scenario, {"scenario": scenario(STRIPS)})


def test_the_collector_has_farmers_of_every_class(scenario):
    class Own(Farmer):
        pass

    model = LandscapeModel(scenario(STRIPS | {"farmers.B.agent": Own}))
    model.step()
    assert model.datacollector.get_agenttype_vars_dataframe(Farmer).name.tolist() == list("ABC")


def click(page, label):
    page.find(v.Btn, children=[label]).widget.click()


def texts(page):
    return " ".join(str(one.children) for one in page.find(v.Html).widgets)


def test_the_live_view_steps_and_starts_again_with_what_was_moved(scenario):
    spanish = scenario(STRIPS | {"output.language": "es", "farmers.A.pasture_share": 0.3})
    _, page = solara.render(live_view(spanish), handle_error=False)
    rain, _, pasture = page.find(v.Slider).widgets
    assert (rain.v_model, pasture.v_model) == (1, pytest.approx(0.1))
    rain.v_model = 1.5
    assert "se aplican al empezar de nuevo" in texts(page)
    for label in ("Un paso", "Empezar de nuevo", "Un paso"):
        click(page, label)
    depth = run(spanish, changes={"weather.rain_scale": 1.5}).daily.water_table_depth_m[29]
    for text in ("30 de mayo de 2001", f"Napa a {depth:.2f} m".replace(".", ","), "anterior"):
        assert text in texts(page)
    page.close()
    with pytest.raises(InputError, match="out of range"):
        live_view(spanish, {"farmers.*.pasture_share": (0, 100)})


def test_the_manual_runs_as_written(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names, examples = (
        {"__name__": "__main__"},
        re.findall(r"```python\n(.*?)```", MANUAL, re.DOTALL),
    )
    for example in examples:
        exec(example, names)
    assert len(names["inspector"].visits) == 31
    assert names["raised"].mean_depth_m < 0.6 * names["model"].mean_depth_m
    assert names["batch"].mean_depth_m.nunique() == 4

    _, page = solara.render(solara.AppLayout(children=[names["page"]]), handle_error=False)
    for label, count in (("Step", 1), ("Step", 2), ("Reset", 0)):
        click(page, label)
        assert re.search(rf"(Step|Time): {count}", texts(page))
    page.close()

    daily = names["tanked"].daily
    taken, added = daily.tank_taken_mm.sum(), daily.tank_added_mm.sum()
    assert added > 0 and taken - added == pytest.approx(daily.tank_stored_mm_mean.iloc[-1])
    Path("mine.py").write_text(examples[-1].partition("\nentry =")[0], encoding="utf-8")
    keys = tomllib.loads(re.findall(r"```toml\n(.*?)```", MANUAL, re.DOTALL)[0])
    keys["processes"][0]["folder"] = tmp_path
    assert run(names["scenario"], changes=keys | {"groundwater.initial_depth_m": 0.3}).daily.equals(
        daily
    )
