"""The app asks before it runs any Python that a scenario names."""

import pytest
from phreatic.runs.app.project.project import Project
from phreatic.runs.app.web.session import NeedsConsentError, Session


@pytest.mark.parametrize(
    "changes",
    [
        {"processes": ["mine:own"]},
        {"farmers.0.agent": "mine:own"},
        {"farmers.0.sowing": "mine:own"},
        {"farmers.0.irrigation": "mine:own"},
        {"population": {"farms": 1, "types": [{"fertiliser": "mine:own"}]}},
    ],
)
def test_every_kind_of_code_needs_consent(scenario, tmp_path, changes):
    session = Session(Project(tmp_path), "key", 0)
    assert not session.consent([scenario({}, tmp_path)])
    with pytest.raises(NeedsConsentError) as asked:
        session.consent([scenario(changes, tmp_path)])
    assert asked.value.names == ["mine:own"]
