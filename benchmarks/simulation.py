"""M/M/1 with multiple vacations, simulated. Each route returns its estimate of W = 0.4."""

import random
from collections.abc import Iterator
from functools import partial
from typing import Any

import ciw
import line_solver as line
import simpy

import vacq
from benchmarks.timing import Row, peak_megabytes, race, versus

LAM, MU, THETA = 5, 20, 3


def by_vacq(customers: int) -> float:
    queue = vacq.MM1Vacation(lam=LAM, mu=MU, theta=THETA)
    return queue.simulate(customers=customers, rng=1).W.mean


def by_loop(customers: int) -> float:
    draw = random.Random(1).expovariate
    arrival = free = total = 0.0
    for _ in range(customers):
        arrival += draw(LAM)
        while free < arrival:
            free += draw(THETA)
        free += draw(MU)
        total += free - arrival
    return total / customers


def by_simpy(customers: int) -> float:
    draw, world = random.Random(1).expovariate, simpy.Environment()
    waiting: list[float] = []

    def arrivals() -> Iterator[Any]:
        while True:
            yield world.timeout(draw(LAM))
            waiting.append(world.now)

    def server() -> Any:
        total = 0.0
        for _ in range(customers):
            while not waiting:
                yield world.timeout(draw(THETA))
            yield world.timeout(draw(MU))
            total += world.now - waiting.pop(0)
        return total / customers

    world.process(arrivals())
    return world.run(world.process(server()))


def by_ciw(customers: int) -> float:
    """The vacation is one job of low priority that loops for ever."""
    once = ciw.dists.Sequential([1e-9, float("inf")])
    network = ciw.create_network(
        arrival_distributions={"customer": [ciw.dists.Exponential(LAM)], "vacation": [once]},
        service_distributions={
            "customer": [ciw.dists.Exponential(MU)],
            "vacation": [ciw.dists.Exponential(THETA)],
        },
        routing={"customer": [[0.0]], "vacation": [[1.0]]},
        priority_classes={"customer": 0, "vacation": 1},
        number_of_servers=[1],
    )
    ciw.seed(1)
    run = ciw.Simulation(network)
    run.simulate_until_max_customers(customers)
    served = [r for r in run.get_all_records() if r.customer_class == "customer"]
    return sum(r.exit_date - r.arrival_date for r in served) / len(served)


def by_line(customers: int) -> float:
    """A polling station with one queue, whose switchover time is the vacation."""
    if line.SolverLDES._get_ldes_native_path() is None:
        raise RuntimeError("LINE has no simulator built for this machine, and would fetch one.")
    model = line.Network("vacations")
    source, sink = line.Source(model, "in"), line.Sink(model, "out")
    queue = line.Queue(model, "queue", line.SchedStrategy.POLLING)
    jobs = line.OpenClass(model, "customers")
    source.set_arrival(jobs, line.Exp(LAM))
    queue.set_service(jobs, line.Exp(MU))
    queue.set_polling_type(line.PollingType.EXHAUSTIVE)
    queue.set_switchover(jobs, line.Exp(THETA))
    model.link(line.Network.serial_routing(source, queue, sink))
    solver = line.SolverLDES(model, samples=customers, seed=1, verbose="silent")
    return float(solver.getAvgRespT()[1, 0])


def speed() -> Iterator[Row]:
    routes = {
        "vacq": (by_vacq, 10**7, None),
        "LINE": (by_line, 4 * 10**6, 5),
        "SimPy": (by_simpy, 10**6, 20),
        "a plain loop": (by_loop, 4 * 10**6, 3),
        "Ciw": (by_ciw, 10**5, None),
    }
    runs = {name: partial(route, size) for name, (route, size, _) in routes.items()}
    seconds = race(runs, exact=1 / (MU - LAM) + 1 / THETA, rel=0.02, rounds=3)
    each = {name: seconds[name] / size for name, (_, size, _) in routes.items()}
    for name in list(routes)[1:]:
        yield versus("simulate, per customer", each, name, routes[name][2])
    model = f"vacq.MM1Vacation(lam={LAM}, mu={MU}, theta={THETA})"
    memory = peak_megabytes(f"import vacq; {model}.simulate(customers=10**8, rng=1)")
    yield Row("simulate 10⁸ customers, memory", f"{memory:.0f} MB", "under 500 MB", memory < 500)
