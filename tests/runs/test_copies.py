"""A model is a value: each copy or pickle goes on alone, with the original's results."""

import copy
import pickle
import subprocess
import sys

import mesa
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from phreatic.runs import LandscapeModel

TABLES = ("daily", "harvests", "accounts", "decisions")


def repickled(model):
    return pickle.loads(pickle.dumps(model))


def assert_same(model, other):
    ours, theirs = model.results(), other.results()
    for table in TABLES:
        pd.testing.assert_frame_equal(
            getattr(ours, table), getattr(theirs, table), check_exact=True
        )
    xr.testing.assert_equal(ours.maps, theirs.maps)


@pytest.mark.parametrize("duplicate", [copy.copy, copy.deepcopy, repickled])
def test_copies_of_copies_end_as_the_original_and_leave_it_alone(everything, duplicate):
    whole, model = LandscapeModel(everything), LandscapeModel(everything)
    whole.advance("2002-01-31")
    left = []
    for day in ("2001-01-01", "2001-06-17", "2001-11-05", "2002-01-31", "2002-01-31"):
        left.append((model, {name: a.tobytes() for name, a in model._landscape.state().items()}))
        model = duplicate(model)
        model.advance(day)
    assert_same(model, whole)
    for original, state in left:
        assert state == {name: a.tobytes() for name, a in original._landscape.state().items()}
        original.advance("2002-01-31")
        assert_same(original, whole)


RULE = """
from helper import CROPS
from phreatic.agents import Order

class Turns:
    dates = ["10-20"]
    turn = 0

    def decide(self, observation):
        self.turn += 1
        yield Order(CROPS[self.turn % 3])
"""
GO_ON = """
import pickle, sys
model = pickle.load(sys.stdin.buffer)
model.advance("2004-04-30")
pickle.dump(model, sys.stdout.buffer)
"""


def test_a_spun_up_model_with_a_users_rule_goes_on_in_another_process(scenario, tmp_path):
    (tmp_path / "turns.py").write_text(RULE, encoding="utf-8")
    (tmp_path / "helper.py").write_text('CROPS = ["maize", "soybean", "short_soybean"]', "utf-8")
    changes = {"time.spin_up": True, "farmers": [{"sowing": {"rule": "turns:Turns"}}]}
    model = LandscapeModel(scenario(changes, tmp_path))
    del sys.modules["helper"]
    model.advance("2002-07-01")
    (tmp_path / "turns.py").unlink()
    sent, near = pickle.dumps(model), copy.copy(model)
    done = subprocess.run(
        [sys.executable, "-c", GO_ON], input=sent, stdout=subprocess.PIPE, check=True
    )
    near.advance("2004-04-30"), model.advance("2004-04-30")
    assert model.results().harvests.crop.tolist() == ["soybean", "short_soybean", "maize"]
    assert_same(pickle.loads(done.stdout), model)
    assert_same(near, model)


class Watched(LandscapeModel):
    def __init__(self, scenario):
        super().__init__(scenario)
        self.seen = []
        self.datacollector = mesa.DataCollector({"depth": lambda _: self.mean_depth_m})


@pytest.mark.parametrize("duplicate", [copy.copy, repickled])
def test_a_copy_has_its_own_farmers_collector_and_random_numbers(scenario, duplicate):
    model = Watched(scenario({"farmers": [{}]}))
    model.step()
    other = duplicate(model)
    for _ in range(30):
        other.step()
    other.seen.append(1)
    assert (type(other), model.steps, other.steps, model.seen) == (Watched, 1, 31, [])
    assert [farmer.model for farmer in other.agents] == [other]
    assert len(model.datacollector.model_vars["depth"]) == 1
    assert other.datacollector.model_vars["depth"][-1] == other.mean_depth_m != model.mean_depth_m
    assert other.rng.random() == model.rng.random()


def test_a_copy_shares_the_inputs_and_does_not_grow(scenario):
    model = LandscapeModel(scenario())
    once = copy.copy(model)
    assert np.shares_memory(once._site.weather.rain_m, model._site.weather.rain_m)
    later = copy.copy(copy.copy(copy.copy(once)))
    assert len(pickle.dumps(later)) == pytest.approx(len(pickle.dumps(once)), abs=200)
