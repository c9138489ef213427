"""Runs CP-SAT so that a deadline, a stop event and Ctrl-C all work."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from ortools.sat.python import cp_model

from scheduler.models.highs import Stop

OnSolution = Callable[[cp_model.CpSolverSolutionCallback], None]


class _Relay(cp_model.CpSolverSolutionCallback):
    def __init__(self, on_solution: OnSolution) -> None:
        super().__init__()
        self._on_solution = on_solution

    def on_solution_callback(self) -> None:
        self._on_solution(self)


def run_cpsat(
    model: cp_model.CpModel,
    seconds: float,
    stop: Stop | None = None,
    seed: int = 0,
    workers: int = 8,  # below 8 CP-SAT drops strategies from its portfolio, which costs more than sharing cores
    on_solution: OnSolution | None = None,
    **parameters: Any,
) -> tuple[cp_model.CpSolver, cp_model.CpSolverStatus]:
    """The solver, to read values from, and its status. `parameters` are further fields of SatParameters."""
    solver = cp_model.CpSolver()
    # Its own handler would swallow Ctrl-C, and Python's runs only while the main thread is out of the solver.
    own = {"max_time_in_seconds": max(seconds, 0.0), "random_seed": seed % 2**31, "num_workers": workers}
    for name, value in (own | {"catch_sigint_signal": False} | parameters).items():
        setattr(solver.parameters, name, value)
    with ThreadPoolExecutor(1) as thread:
        running = thread.submit(solver.solve, model, _Relay(on_solution) if on_solution else None)
        try:
            while not wait([running], timeout=0.05).done:
                if stop is not None and stop.is_set():
                    solver.stop_search()
        finally:
            solver.stop_search()
    return solver, running.result()
