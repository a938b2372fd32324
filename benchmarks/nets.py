"""The server-vacation net, from its description to L, in vacq and by two routes through Storm.

Each function takes the population and the number of servers.
"""

import math
import tempfile
from pathlib import Path
from typing import Any

import numpy as np

import vacq

LAM, MU, THETA = 0.02, 1.0, 0.5
QUESTION = 'R{"customers"}=? [LRA]'

PRISM_MODEL = """ctmc
module queue
  n : [0..{N}] init 0;
  x : [0..{s}] init 0;
  <> n < {N} -> ({N} - n) * {lam} : (n' = n + 1);
  <> x > 0 & n > x -> x * {mu} : (n' = n - 1);
  <> x > 0 & n = x -> x * {mu} : (n' = n - 1) & (x' = x - 1);
  <> x < {s} & n > x -> ({s} - x) * {theta} : (x' = x + 1);
endmodule
rewards "customers" true : n; endrewards
"""


def _net(population: int, servers: int) -> vacq.PetriNet:
    queue = vacq.FiniteSourceQueue(
        population=population, servers=servers, lam=LAM, mu=MU, theta=THETA
    )
    return queue.net()


def vacq_net(population: int = 2000, servers: int = 50) -> float:
    """L from the net."""
    steady = _net(population, servers).solve()
    return steady.mean("queue") + steady.mean("busy")


def storm_net(population: int = 2000, servers: int = 50) -> float:
    """L from the same net: Storm builds a Markov automaton, and reduces it to a chain."""
    import stormpy
    from stormpy import gspn, transformations
    from stormpy.datastructures import BitVector

    net, builder = _net(population, servers), gspn.GspnBuilder()
    builder.set_gspn_name("vacations")
    for name, place in net.places.items():
        builder.add_place(
            servers if name in ("busy", "idle", "away") else population, place.tokens, name
        )
    for name, t in net.transitions.items():
        if t.immediate:
            builder.add_immediate_transition(t.priority, t.rate, name)
        else:
            builder.add_timed_transition(0, t.rate, None if t.servers == math.inf else 1, name)
        for place, n in t.inputs.items():
            builder.add_input_arc(place, name, n)
        for place, n in t.outputs.items():
            builder.add_output_arc(name, place, n)
        for place, n in t.inhibitors.items():
            builder.add_inhibition_arc(place, name, n)
    built = builder.build_gspn()
    program, _ = gspn.build_jani_model(built)
    options = stormpy.BuilderOptions()
    options.set_apply_maximal_progress_assumption()  # or the net grows to 2.6 million states
    options.set_build_state_valuations()
    automaton = stormpy.build_model(program, options=options)

    # Reducing the automaton to a chain halves Storm's time, but only labels survive it. So the
    # number in the system crosses over as one label for each of its bits.
    thinking = program.expression_manager.get_variable("thinking")
    numbers = population - np.array(automaton.state_valuations.get_int64_values(thinking))
    bits = [2**k for k in range(population.bit_length())]
    for bit in bits:
        members = BitVector(len(numbers), np.flatnonzero(numbers & bit).tolist())
        automaton.labeling.add_label(f"bit{bit}")
        automaton.labeling.set_states(f"bit{bit}", members)
    own_labels_only = transformations.EliminationLabelBehavior.DELETE_LABELS
    chain, _ = transformations.eliminate_non_markovian_chains(automaton, [], own_labels_only)
    customers = np.zeros(chain.nr_states)
    for bit in bits:
        customers[list(chain.labeling.get_states(f"bit{bit}"))] += bit
    chain.add_reward_model("customers", stormpy.models.SparseRewardModel[float](customers.tolist()))
    return _answer(chain, stormpy.parse_properties(QUESTION)[0])


def storm_prism(population: int = 2000, servers: int = 50) -> float:
    """L from a PRISM model of the chain itself, which has no vanishing markings to remove."""
    import stormpy

    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "queue.sm")
        path.write_text(PRISM_MODEL.format(N=population, s=servers, lam=LAM, mu=MU, theta=THETA))
        program = stormpy.parse_prism_program(path)
    question = stormpy.parse_properties(QUESTION, program)
    return _answer(stormpy.build_model(program, question), question[0])


def _answer(model: Any, question: Any) -> float:
    import stormpy

    environment = stormpy.Environment()
    environment.solver().set_linear_equation_solver_type(
        stormpy.environments.EquationSolverType.EIGEN
    )
    result = stormpy.model_checking(
        model, question, only_initial_states=True, environment=environment
    )
    return float(result.get_value(model.initial_states[0]))
