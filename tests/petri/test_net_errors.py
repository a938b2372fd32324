"""What is wrong with a net is named in its error."""

import math

import pytest

import vacq


@pytest.fixture
def net():
    made = vacq.PetriNet()
    made.place("a", 1)
    made.place("b", capacity=2)
    made.place("heap")
    made.timed("there", 1, inputs={"a": 1}, outputs={"b": 1})
    return made


def test_an_unbounded_net_names_the_place_and_the_firings(net):
    net.immediate("back", inputs={"b": 1}, outputs={"a": 1, "heap": 1})
    net.timed("drain", 9, inputs={"heap": 1})
    with pytest.raises(vacq.LimitError, match=r"is unbounded.*'back'.*tokens to \['heap'\]"):
        net.solve()


def test_growth_that_a_higher_priority_stops_is_not_called_unbounded(net):
    net.timed("back", 1, inputs={"b": 1}, outputs={"a": 1, "heap": 1})
    net.immediate("clear", inputs={"heap": 500})
    assert net.solve().mean("heap") == pytest.approx(499 / 2)


def test_growth_that_cannot_be_proved_endless_meets_the_limit(net):
    net.timed("back", lambda m: 1.0, inputs={"b": 1}, outputs={"a": 1, "heap": 1})
    with pytest.raises(vacq.LimitError, match="max_states=5,000.*'heap' has grown.*unbounded"):
        net.solve(max_states=5000)


def test_the_limit_is_exact():
    net = vacq.FiniteSourceQueue(population=90, servers=2, lam=1, mu=1, theta=1).net()
    size = len(net.reachability().markings)
    assert len(net.reachability(max_states=size).markings) == size
    with pytest.raises(vacq.LimitError, match="max_states"):
        net.reachability(max_states=size - 1)


def test_token_counts_never_wrap_round(net):
    net.timed("back", lambda m: 1.0, inputs={"b": 1}, outputs={"a": 1, "heap": 10**9})
    with pytest.raises(vacq.LimitError, match="can hold 1,000,000,000"):
        net.solve()
    with pytest.raises(vacq.LimitError, match="can hold 1,000,000,000"):
        net.fire("back", {"b": 1, "heap": 1})


def test_dead_markings_are_listed_and_their_chances_given_on_request(net):
    net.timed("away", 3, inputs={"a": 1}, outputs={"heap": 2})
    with pytest.raises(vacq.ReducibleError, match="2 dead markings.*{'b': 1}, {'heap': 2}"):
        net.solve()
    assert net.solve(allow_dead=True).prob({"heap": 2}) == pytest.approx(0.75)
    assert net.transient(0.5).mean("a") == pytest.approx(math.exp(-2))


def test_a_net_without_transitions_is_dead():
    net = vacq.PetriNet()
    with pytest.raises(vacq.ParameterError, match="no places"):
        net.solve()
    net.place("a", 2)
    with pytest.raises(vacq.ReducibleError, match="1 dead marking,"):
        net.solve()
    assert net.transient(1).mean("a") == 2


def test_a_timeless_trap_names_its_transitions(net):
    net.immediate("ping", inputs={"b": 1}, outputs={"heap": 1})
    net.immediate("pong", inputs={"heap": 1}, outputs={"b": 1})
    for start in None, {"b": 1}:
        with pytest.raises(vacq.ParameterError, match=r"timeless trap.*\['ping', 'pong'\]"):
            net.solve(start=start)
    assert net.reachability().tangible.tolist() == [True, False, False]


@pytest.mark.parametrize(
    "rate", [lambda m: -1, lambda m: math.nan, lambda m: None, lambda m: m["typo"], lambda: 1]
)
def test_a_faulty_rate_function_is_reported_with_its_marking(net, rate):
    net.timed("back", rate, inputs={"b": 1}, outputs={"a": 1})
    with pytest.raises(vacq.ParameterError, match="rate of 'back'.*{'b': 1}"):
        net.solve()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda n: n.place("there"), "already has"),
        (lambda n: n.place(3), "name must be"),
        (lambda n: n.place("c", -1), "tokens of 'c'"),
        (lambda n: n.place("c", 3, capacity=2), "its capacity, 2"),
        (lambda n: n.place("c", 2**32), "at most"),
        (lambda n: n.timed("t", -1), "rate of 't'"),
        (lambda n: n.timed("t", "fast"), "'fast'"),
        (lambda n: n.timed("t", 1, inputs={"c": 1}), "no place 'c'"),
        (lambda n: n.timed("t", 1, inputs=["a"]), "must be a dict"),
        (lambda n: n.timed("t", 1, outputs={"a": 0.5}), "0.5"),
        (lambda n: n.timed("t", 1, servers=math.inf), "infinitely fast"),
        (lambda n: n.timed("t", 1, servers=0), "servers of 't'"),
        (lambda n: n.immediate("t", priority=0), "priority of 't'"),
        (lambda n: n.immediate("t", weight=0), "weight of 't'"),
        (lambda n: n.enabled({"b": 3}), "its capacity, 2"),
        (lambda n: n.transient(-1), "times"),
        (lambda n: n.transient(1).mean("there"), "place must be one of"),
        (lambda n: n.transient(1).mean(lambda m: None), "finite number"),
        (lambda n: n.transient(1).prob("a"), "must be a dict"),
        (lambda n: n.transient(1).throughput("a"), "transition must be one of"),
    ],
)
def test_bad_arguments_are_named_and_leave_the_net_alone(net, call, message):
    before = repr(net)
    with pytest.raises(vacq.ParameterError, match=message):
        call(net)
    assert repr(net) == before
