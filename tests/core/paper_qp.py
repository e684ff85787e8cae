"""The paper's QP with constraints added, in the form that general solvers take."""

import numpy as np
import osqp
from scipy import sparse

W_PARALLEL, W_PERP, PRIORITY = 1.0, 10.0, 5.0


def matrices(v_nom, g, c, constraints, soft):
    """Of min x'Px/2 + q'x with Ax >= lower. x is the command, and for `soft` its slack too.

    The barrier condition is g . v + slack >= c, and a constraint is {"a", "b"}.
    """
    v_nom, speed = np.array(v_nom, dtype=float), np.linalg.norm(v_nom)
    along = np.outer(v_nom, v_nom) / speed**2 if speed > 0.1 else np.eye(3)
    cost = np.diag([0, 0, 0, PRIORITY])
    cost[:3, :3] = W_PARALLEL * along + W_PERP * (np.eye(3) - along)
    rows = np.array([[*g, 1], *([*each["a"], 0] for each in constraints)], dtype=float)
    lower = np.array([c, *(each["b"] for each in constraints)], dtype=float)
    size = 4 if soft else 3
    linear = -cost[:size, :3] @ v_nom
    return cost[:size, :size].copy(), linear, rows[:, :size].copy(), lower


def osqp_solver(problem, **settings):
    cost, linear, rows, lower = problem
    solver = osqp.OSQP()
    upper = np.full(len(lower), np.inf)
    sparse_cost, sparse_rows = sparse.csc_matrix(np.triu(cost)), sparse.csc_matrix(rows)
    solver.setup(sparse_cost, linear, sparse_rows, lower, upper, verbose=False, **settings)
    return solver
