"""Released names and arguments stay. Add to these lists; never take from them."""

import inspect

import pytest

import vacq

ARGUMENTS = {
    "FiniteSourceQueue": "population servers lam mu theta vacation",
    "GG1Vacation": "interarrival service vacation policy",
    "MG1Vacation": "lam service vacation policy threshold discipline p",
    "MM1Breakdown": "lam mu failure repair",
    "MM1Vacation": "lam mu theta policy threshold",
    "MM1WorkingVacation": "lam mu mu_vacation theta interruption",
    "MMc": "lam mu servers capacity",
    "MMcVacation": "lam mu theta servers vacation",
    "PetriNet": "",
    "QBD": "down local up local0 up0 down0",
    "Queue": "rule start repeats_from in_service phases",
    "SleepQueue": "lam rates rest",
    "StandbyQueue": "lam mu nu alpha beta servers",
    "explore": "",
    "read_pnml": "path max_bytes",
    "sweep": "start",
}
ERRORS = "Convergence File Limit Parameter Reducible Unstable Vacq"


@pytest.mark.parametrize("name", ARGUMENTS)
def test_a_released_name_keeps_its_arguments(name):
    assert name in vacq.__all__
    assert set(ARGUMENTS[name].split()) <= set(inspect.signature(getattr(vacq, name)).parameters)


@pytest.mark.parametrize("kind", ERRORS.split())
def test_a_released_error_is_a_vacq_error(kind):
    assert f"{kind}Error" in vacq.__all__
    assert issubclass(getattr(vacq, f"{kind}Error"), vacq.VacqError)
