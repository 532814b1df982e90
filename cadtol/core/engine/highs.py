"""Linear programmes, by HiGHS."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from cadtol.arrays import Array
from cadtol.errors import SolverError

REPORT = "Look for coefficients of very different sizes in the constraints."
PRIMAL = 4  # the simplex method that keeps its basis feasible


def minimize(cost: Array, rows: csr_array, at_least: Array, most: Array) -> Array:
    """The x in [0, most] with rows @ x ≥ at_least that costs least. There must be one."""
    solver = programme(cost, rows, at_least, np.zeros(len(cost)), most)
    if (at_least <= 0).all():  # then x = 0 is a feasible start
        solver.setOptionValue("simplex_strategy", PRIMAL)
    if not is_solved(solver):
        raise SolverError("HiGHS found no solution to a problem that has one.", REPORT)
    return np.array(solver.getSolution().col_value)


def programme(cost: Array, rows: csr_array, at_least: Array, lower: Array, upper: Array) -> Any:
    import highspy

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("small_matrix_value", 1e-12)
    solver.addVars(len(cost), lower, upper)
    solver.changeColsCost(len(cost), np.arange(len(cost), dtype=np.int32), cost)
    count = rows.shape[0]
    starts, columns = rows.indptr[:-1].astype(np.int32), rows.indices.astype(np.int32)
    solver.addRows(count, at_least, np.full(count, np.inf), rows.nnz, starts, columns, rows.data)
    return solver


def is_solved(solver: Any) -> bool:
    """True at an optimum and False if there is no solution. Any other status proves nothing."""
    for _ in range(2):
        solver.run()
        status = solver.modelStatusToString(solver.getModelStatus())
        if status in ("Optimal", "Infeasible"):
            return bool(status == "Optimal")
        # Another algorithm may get through. The tolerances stay, since callers rely on them.
        solver.clearSolver()
        solver.setOptionValue("solver", "ipm")
    raise SolverError(f"HiGHS stopped with the status “{status}”.", REPORT)
