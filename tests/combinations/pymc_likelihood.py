"""The likelihood in a PyMC model, at parameters that are named as the library names them."""

import numpy as np
import pytensor
from pytensor.compile.mode import Mode
from scipy import optimize

IN_PYTHON = Mode(linker="py", optimizer=None)


def function_of_a_point(model, names):
    """Return a function from all the free variables, in one vector, to the named variables."""
    outputs = model.replace_rvs_by_values([model[name] for name in names])
    function = pytensor.function(
        model.value_vars, outputs, mode=IN_PYTHON, on_unused_input="ignore"
    )
    shapes = [
        [len(model.coords[dim]) for dim in model.named_vars_to_dims.get(free.name, ())]
        for free in model.free_RVs
    ]
    ends = np.cumsum([np.prod(shape, dtype=int) for shape in shapes])

    def evaluate(point):
        parts = zip(np.split(point, ends[:-1]), shapes, strict=True)
        return np.hstack(function(*(part.reshape(shape) for part, shape in parts)))

    return evaluate, ends[-1]


@pytensor.config.change_flags(cxx="")  # Or the inner graphs would be compiled.
def pymc_loglik(model, parameters):
    """Return the Potential `likelihood`, at the point where the parameters have these values.

    That point is searched for, since the free variables may be others, such as a quantile.
    """
    wanted = np.hstack(list(parameters.values()))
    parameters_at, size = function_of_a_point(model, parameters)

    def misses(point):
        return np.arcsinh(parameters_at(point) / abs(wanted)) - np.arcsinh(np.sign(wanted))

    with np.errstate(all="ignore"):
        point = optimize.least_squares(misses, np.zeros(size), xtol=1e-14, ftol=1e-14, gtol=1e-14).x
        np.testing.assert_allclose(parameters_at(point), wanted, rtol=1e-9)
        terms_at, _ = function_of_a_point(model, ["likelihood"])
        return terms_at(point).sum()
