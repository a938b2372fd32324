"""Nets against closed forms, and against a plain dense solver that shares no code with vacq."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import expm

import vacq
from vacq.petri import search
from vacq.petri.numbering import Numbering


def net_with(**tokens):
    net = vacq.PetriNet()
    for name, count in tokens.items():
        net.place(name, count)
    return net


def move(source, target):
    return {"inputs": {source: 1}, "outputs": {target: 1}}


@pytest.mark.parametrize("bound", ["capacity", "inhibitor", "function"])
@pytest.mark.parametrize("room", [5, 3000])
def test_three_ways_to_bound_a_queue(bound, room):
    net = vacq.PetriNet()
    net.place("line", capacity=room if bound == "capacity" else None)
    # Beyond the bound this function is negative, but no such marking can be reached.
    rate = (lambda m: min(2, 2 * (room - m["line"]))) if bound == "function" else 2
    blocks = {"line": room} if bound == "inhibitor" else None
    net.timed("arrive", rate, outputs={"line": 1}, inhibitors=blocks)
    net.timed("serve", 1, inputs={"line": 1}, servers=2)
    steady = net.solve()  # one server's worth at n = 1, then as fast as the arrivals
    assert steady.states == room + 1
    assert steady.mean("line") == pytest.approx(room * (room + 1) / (2 * room + 1), rel=1e-11)
    assert steady.prob({"line": 0}) == pytest.approx(1 / (2 * room + 1))
    assert steady.prob(lambda m: m["line"] > 0) == pytest.approx(2 * room / (2 * room + 1))


def test_firing_by_hand():
    net = net_with(a=5, b=0)
    net.timed("pair", 3, inputs={"a": 2}, outputs={"b": 1}, servers=math.inf)
    net.immediate("low", **move("b", "a"), weight=7)
    net.immediate("high", inputs={"b": 2}, priority=2, weight=lambda m: m["a"])
    assert net.enabled() == {"pair": 6}
    assert net.fire("pair") == {"a": 3, "b": 1}
    assert net.enabled({"a": 3, "b": 1}) == {"low": 7}
    assert net.enabled({"a": 3, "b": 2}) == {"high": 3}
    assert net.enabled({"b": 2}) == {"low": 7}
    assert net.initial == {"a": 5, "b": 0}
    with pytest.raises(vacq.ParameterError, match="'low' is not enabled.*Enabled there: 'pair'"):
        net.fire("low")


def test_a_capacity_counts_the_tokens_after_the_firing():
    net = vacq.PetriNet()
    net.place("full", 1, capacity=1)
    net.timed("turn", 2, **move("full", "full"))
    net.timed("add", 1, outputs={"full": 1})
    assert net.enabled() == {"turn": 2}
    assert net.solve().throughput("turn") == 2


@pytest.mark.parametrize("turns", [1, 1e15])
def test_a_loop_of_vanishing_markings(turns):
    net = net_with(a=1, b=0, slow=0, fast=0)
    net.immediate("on", **move("a", "b"))
    net.immediate("again", **move("b", "a"), weight=4 * turns)
    net.immediate("spin", **move("b", "b"), weight=4)
    net.immediate("to slow", **move("b", "slow"), weight=1)
    net.immediate("to fast", **move("b", "fast"), weight=3)
    net.timed("slow back", 1, **move("slow", "a"))
    net.timed("fast back", 3, **move("fast", "a"))
    steady = net.solve()
    assert steady.mean("slow") == pytest.approx(0.5, rel=1e-14)
    flows = [steady.throughput(name) for name in ("on", "again", "spin", "to fast")]
    assert flows == pytest.approx([2 + 2 * turns, 2 * turns, 2, 1.5], rel=1e-14)
    assert net.transient(0).mean("fast") == pytest.approx(0.75)


def test_the_start_decides_between_closed_classes():
    net = net_with(start=1, left=0, right=0)
    for side, rate in ("left", 1), ("right", 3):
        net.timed(f"go {side}", rate, **move("start", side))
        net.timed(f"stay {side}", 1, **move(side, side))
    assert net.solve().mean("right") == pytest.approx(0.75)
    assert net.solve(start={"left": 1}).mean("right") == 0


@pytest.mark.parametrize(("places", "tokens"), [(15, 7), (20, 6)])
def test_a_ring_of_many_places_agrees_with_mean_value_analysis(places, tokens):
    rates = 1 + np.arange(places) % 4 / 2
    net = net_with(**{f"p{k}": tokens * (k == 0) for k in range(places)})
    for k, rate in enumerate(rates):
        net.timed(f"t{k}", rate, **move(f"p{k}", f"p{(k + 1) % places}"))
    means = np.zeros(places)
    for n in range(1, tokens + 1):
        stay = (1 + means) / rates
        means = n * stay / stay.sum()
    steady = net.solve()
    assert steady.states == math.comb(places + tokens - 1, tokens) > 10**5
    assert [steady.mean(place) for place in net.places] == pytest.approx(means, rel=1e-10)
    assert steady.throughput("t3") == pytest.approx(tokens / stay.sum(), rel=1e-10)


def test_a_search_short_of_memory_finds_the_same_net(monkeypatch):
    monkeypatch.setattr(search, "MOST_CELLS", 30)
    queue = vacq.FiniteSourceQueue(population=10, servers=3, lam=0.3, mu=1, theta=0.5)
    assert queue.net().solve().throughput("serve") == pytest.approx(1.8747104)


def test_markings_are_numbered_as_a_dict_would():
    rng, table, plain = np.random.default_rng(1), Numbering(places=3), {}
    for size in 1, 0, 50, 4000, 30_000, 7:
        batch = rng.choice([*range(30), 2 * 10**9], (size, 3)).astype(np.int32)
        expected = [plain.setdefault(tuple(row), len(plain)) for row in batch.tolist()]
        assert table.add(batch)[0].tolist() == expected
    assert table.markings.tolist() == [list(row) for row in plain]


def test_a_copy_grows_by_itself():
    net = net_with(a=1)
    net.timed("stay", 1, **move("a", "a"))
    assert net.enabled() == {"stay": 1}
    twin = net.copy()
    twin.timed("go", 2, inputs={"a": 1})
    net.timed("rest", 3, **move("a", "a"))
    assert (net.enabled(), twin.enabled()) == ({"stay": 1, "rest": 3}, {"stay": 1, "go": 2})


def plain_firings(net, marking):
    found = []
    for t in net.transitions.values():
        after = {p: n - t.inputs.get(p, 0) + t.outputs.get(p, 0) for p, n in marking.items()}
        degree = min([t.servers, *(marking[p] // n for p, n in t.inputs.items())])
        free = all(marking[p] < n for p, n in t.inhibitors.items())
        if degree and free and all(after[p] <= net.places[p].capacity for p in after):
            found.append((t, after, t.rate * degree))
    top = max((t.priority for t, _, _ in found), default=0)
    return [firing for firing in found if firing[0].priority == top]


ARCS = st.dictionaries(st.sampled_from("abc"), st.integers(1, 2), max_size=2)
KIND = st.sampled_from([(0, 1), (0, 2), (0, 3), (1, 1), (1, 1), (2, 1)])


@settings(max_examples=150)
@given(
    st.lists(st.tuples(ARCS, ARCS, ARCS, st.floats(0.1, 5), KIND), min_size=2, max_size=6),
    st.sampled_from([(1, 2, 3), (2, 2, 2), (40, 1, 1)]),
)
def test_any_small_net_agrees_with_a_dense_solver(transitions, capacities):
    net = vacq.PetriNet()
    for place, capacity in zip("abc", capacities, strict=True):
        net.place(place, 1, capacity=capacity)
    net.timed("feed", 1, outputs={"a": 1})
    for k, (inputs, outputs, inhibitors, rate, (priority, servers)) in enumerate(transitions):
        arcs = {"inputs": inputs, "outputs": outputs, "inhibitors": inhibitors}
        if priority:
            net.immediate(f"t{k}", weight=rate, priority=priority, **arcs)
        else:
            net.timed(f"t{k}", rate, servers=servers, **arcs)

    markings, edges = [net.initial], []
    for i, marking in enumerate(markings):
        for t, after, rate in plain_firings(net, marking):
            markings += [after] * (after not in markings)
            edges.append((i, markings.index(after), t, rate))
    graph = net.reachability()
    assert sorted(graph.markings.tolist()) == sorted(list(m.values()) for m in markings)
    assert len(graph.edges) == len(edges)

    size = len(markings)
    moves, instant = np.zeros((size, size)), np.zeros(size, dtype=bool)
    for i, j, t, rate in edges:
        moves[i, j] += rate
        instant[i] = t.immediate
    totals = np.where(instant, moves.sum(axis=1), 1)[:, None]
    hops = instant[:, None] * moves / totals
    if np.linalg.matrix_power(hops, 2**30).max() > 1e-6:
        with pytest.raises(vacq.ParameterError, match="timeless trap"):
            net.transient(1)
        return
    passes = np.linalg.inv(np.eye(size) - hops)
    rates = (~instant[:, None] * moves) @ passes * ~instant
    chances = (passes[0] * ~instant) @ expm(1.5 * (rates - np.diag(rates.sum(axis=1))))
    presence = np.where(instant, chances @ moves @ passes / totals[:, 0], chances)
    found = net.transient([1.5])
    for place in "abc":
        assert found.mean(place) == pytest.approx([chances @ [m[place] for m in markings]])
    for name in net.transitions:
        flow = sum(presence[i] * rate for i, _, t, rate in edges if t.name == name)
        assert found.throughput(name) == pytest.approx([flow], abs=1e-9)
