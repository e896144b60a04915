"""The one place that chooses among damage rules. The detail is made up."""

from typing import get_args

import pytest

from app.assessment.model.limit_states import limit_state
from app.definitions.details import Detail
from app.fatigue.damage.rules import RULES, RuleCode
from app.reliability.analysis.figures import at_means
from app.reliability.fleet import pack
from tests.made_up import YEAR, case_of, detail, period


def test_every_rule_that_a_detail_can_name_has_a_code_of_its_own():
    assert set(get_args(Detail.model_fields["damage_rule"].annotation)) == set(RULES)
    assert sorted(rule.code for rule in RULES.values()) == list(RuleCode)


def test_a_rule_without_a_branch_fails_and_does_not_run_as_miners():
    fleet = pack([limit_state(case_of(detail(period(40))))])
    fleet.details["rule_code"] = len(RuleCode)
    with pytest.raises(ValueError, match="damage rule has no branch"):
        at_means(fleet, YEAR)
