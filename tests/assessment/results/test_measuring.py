"""The chance to hold if measured, against a simulation of the measurement. The details are made up."""

import numpy as np
import pytest
from scipy import special

from app.assessment.case_inputs import CaseInputs
from app.assessment.evaluation import evaluate
from app.catalogue import catalogue
from app.definitions.details import Detail
from app.definitions.inspections import Finding
from app.definitions.options import Options
from tests.made_up import detail, lognormal, period, result_of, results_of

CHANCE, DRAWS = "chance_to_hold_if_measured", 400


@pytest.mark.parametrize(("range_mpa", "target_beta"), [(30, 3.7), (44, 3.7), (50, 2.3)])
def test_it_is_the_share_of_measurements_after_which_beta_meets_the_target(range_mpa, target_beta):
    def with_factors(**factors):
        uncertainty = {"critical_damage": lognormal(1, 0.3), "stress_factors": factors}
        return detail(period(range_mpa), uncertainty=uncertainty, target_beta=target_beta)

    # Evenly spread outcomes of the two factors' product, which is what a gauge sees.
    measured = np.exp(np.hypot(0.1, 0.15) * special.ndtri((np.arange(DRAWS) + 0.5) / DRAWS))
    after = results_of([with_factors(measured=factor) for factor in measured.tolist()], method="form")
    result = result_of(with_factors(model=lognormal(1, 0.1), notch=lognormal(1, 0.15)))
    assert 0.05 < result[CHANCE] < 0.99
    assert result[CHANCE] == pytest.approx(np.mean([each["beta"] >= target_beta for each in after]), abs=1 / DRAWS)
    assert after[0][CHANCE] is None


def test_a_low_target_on_the_years_ahead_does_not_ease_it():
    eased = result_of(detail(period(30), target={"basis": "remaining", "beta": 2.3}))
    assert eased["target_beta_from_new"] == 3.7
    assert eased[CHANCE] == pytest.approx(result_of(detail(period(30)))[CHANCE], abs=1e-3)


def test_a_crack_leaves_none_and_one_in_a_like_location_lowers_it():
    options = Options.model_validate({"as_of": "2027-01-01"})
    crack = {"date": "2020-01-01", "finding": "crack", "crack_length_mm": 5}
    mended = {"date": "2020-02-01", "finding": "replaced", "locations": 1}
    made = Detail.model_validate(detail(period(30), count=20))
    histories = ([Finding.model_validate(each) for each in own] for own in ([], [crack], [crack, mended]))
    sound, cracked, like = evaluate(
        [CaseInputs(made, None, own, catalogue()).case(options.day) for own in histories], options
    )
    assert cracked[CHANCE] is None
    assert like[CHANCE] < sound[CHANCE]
