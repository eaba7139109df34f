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
