"""The optima of the textbook linear and integer programs, from SciPy's HiGHS. They share no code with fastsep."""

import numpy as np
import scipy.sparse as sp
from scipy.optimize import Bounds, LinearConstraint, milp


def least(costs, constraints, integrality=0, upper=1):
    """The least cost over variables from 0 to `upper`; infinite if nothing is feasible."""
    found = milp(
        costs,
        constraints=[LinearConstraint(*constraint) for constraint in constraints],
        bounds=Bounds(0, upper),
        integrality=integrality,
        options={"mip_rel_gap": 0},
    )
    assert found.status in (0, 2)
    return np.inf if found.status else found.fun


def facility_location(costs, site_limits, opening_costs=None, must_serve=True):
    """The relaxation's least cost. `costs` is sites by clients. A limit is (a number for each site, the most)."""
    n, m = costs.shape
    has_route = np.isfinite(costs).ravel()
    served = sp.hstack([sp.csr_array((m, n)), sp.kron(np.ones((1, n)), sp.eye(m))])
    only_if_open = sp.hstack([-sp.kron(sp.eye(n), np.ones((m, 1))), sp.eye(n * m)])
    constraints = [(served, int(must_serve), 1), (only_if_open, -np.inf, 0)]
    constraints += [(np.append(each, np.zeros(n * m)), -np.inf, most) for each, most in site_limits]
    objective = np.append(
        np.zeros(n) if opening_costs is None else opening_costs, np.where(has_route, costs.ravel(), 0)
    )
    return least(objective, constraints, upper=np.append(np.ones(n), has_route))


def set_cover(matrix, costs, times=1, weights=None, required=None):
    """The relaxation's least cost: of every item `times` times, or of `required` of the items' weight."""
    n, m = matrix.shape
    if required is None:
        return least(costs, [(matrix.T, times, np.inf)])
    only_if_covered = np.hstack([matrix.T, -np.eye(m)])
    enough = np.append(np.zeros(n), weights)
    return least(np.append(costs, np.zeros(m)), [(only_if_covered, 0, np.inf), (enough, required, np.inf)])


def capacitated(costs, capacities, loads, k=None, opening_costs=None, initial=(), candidates=None):
    """The least total with each client whole at one site, by branch and bound; infinite if they cannot all fit."""
    n, m = costs.shape
    is_new = ~np.isin(np.arange(n), initial)
    may_open = ~is_new | np.isin(np.arange(n), np.arange(n) if candidates is None else candidates)
    served = sp.hstack([sp.csr_array((m, n)), sp.kron(np.ones((1, n)), sp.eye(m))])
    only_if_open = sp.hstack([-sp.kron(sp.eye(n), np.ones((m, 1))), sp.eye(n * m)])
    fits = sp.hstack([-sp.diags(np.minimum(capacities, 1.0 * loads.sum())), sp.kron(sp.eye(n), 1.0 * loads[None])])
    constraints = [(served, 1, 1), (only_if_open, -np.inf, 0), (fits, -np.inf, 0)]
    constraints.append((np.append(is_new, np.zeros(n * m)), 0, n if k is None else k))
    has_route = np.isfinite(costs).ravel()
    objective = np.append(
        is_new * (0.0 if opening_costs is None else opening_costs), np.where(has_route, costs.ravel(), 0)
    )
    return least(objective, constraints, integrality=1, upper=np.append(may_open, has_route))
