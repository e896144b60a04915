"""A kind that the kernels do not know fails, and never runs as another."""

import math

import pytest

from app.assessment.results.reporting import index_of
from app.reliability.probability.estimate import Estimate, MethodKind, Status
from app.reliability.probability.variables import Family, Role, normal
from tests.reliability import packed


@pytest.mark.parametrize("method", MethodKind)
def test_an_unknown_role_fails(method):
    with pytest.raises(ValueError, match="this role"):
        packed.solved([packed.state(0.1, packed.stress(0.1)._replace(role=len(Role)))], method, samples=10)


@pytest.mark.parametrize("method", [MethodKind.FORM, MethodKind.LINE_SAMPLING, MethodKind.CRUDE_SAMPLING])
def test_an_unknown_distribution_fails_in_every_method_that_uses_more_than_its_moments(method):
    unknown = normal(1, 0.2)._replace(family=len(Family))
    with pytest.raises(ValueError, match="this distribution"):
        packed.solved([packed.state(0.1, packed.critical_damage(unknown))], method, samples=10)


def test_an_unknown_method_fails():
    with pytest.raises(ValueError, match="MethodKind"):
        packed.solved([packed.plane(3)], len(MethodKind))


@pytest.mark.parametrize("status", Status)
def test_every_status_without_a_beta_is_explained_and_is_not_ok(status):
    index = index_of(Estimate(status, math.nan, math.nan))
    assert index.status != "ok"
    assert index.beta is None
