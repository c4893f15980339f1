"""The model of one solve, for the user to change and to solve."""

import numpy as np
from pyomo.core import ConcreteModel

from ..case.case import Case
from ..case.checks import require_valid
from ..deadline import Deadline
from ..errors import InputError
from ..models.standalone import standalone_model
from ..network.hours import single_problem
from ..optimise.optimum import optimise
from ..optimise.steps import on_its_steps
from ..options import Options, resolved


def model_of(case: Case, asked: Options) -> ConcreteModel:
    """The case is solved first, for the start, the curves and the discrete decisions."""
    require_valid(case)
    if not asked.formulation.optimises:
        raise InputError("An AC power flow has no optimisation model. Choose the mode sb, dc, bf or ac.")
    if asked.secures:
        raise InputError("A Pyomo model holds one state of the grid, so it cannot be secure. Leave out that option.")
    options = resolved(asked)
    problem = single_problem(case, options)
    if not problem.net.grid.buses:
        raise InputError("No bus of the case is energised, so there is nothing to model.")
    schedule = optimise(problem, options, Deadline(options.time_limit_s))
    if (solution := schedule.solutions[0] if schedule.solutions else schedule.failure) is None:
        raise InputError("No commitment was found to build the model with. Try it without unit commitment.")
    net, point = solution.net, solution.point
    if solution.solved:
        net, start = on_its_steps(solution), {name: point[name] for name in point.slots}
    else:
        ones = np.ones(len(net.grid.pair_i))
        start = {"voltage": np.ones(net.grid.buses), "phi": np.ones(net.grid.buses), "alpha": ones}
    return standalone_model(options.formulation, net, problem.co2_cap, start, solution.curves, solution.big_m or 0)
