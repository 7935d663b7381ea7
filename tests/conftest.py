"""Settings for the whole suite: Hypothesis is quick and draws the same inputs on every run."""

import pytest
from hypothesis import HealthCheck, settings

from transform.analysis import faults

pytest.register_assert_rewrite("tests.support")

settings.register_profile(
    "quick",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("quick")


@pytest.fixture(autouse=True)
def faults_fail_the_test(request, monkeypatch):
    """Users get an internal fault as a skipped function, which a test must not accept."""
    if "contained_faults" not in request.keywords:
        monkeypatch.setattr(faults, "internal_error", lambda error, _: error)
