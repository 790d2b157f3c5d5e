"""Whether a fit can be trusted, in words."""

from datapoor.inference.phases import Estimate

MOST_NAMED = 10


def convergence_lines(estimate: Estimate) -> list[str]:
    layout = estimate.problem.layout
    gradient = f"largest gradient {estimate.minimum.largest_gradient:.2g}, for {layout.describe(estimate.steepest)}"
    if not estimate.was_minimised:
        outcome = "Evaluated at the initial values, without fitting"
    else:
        outcome = "Converged" if estimate.converged else "NOT CONVERGED"
    return [f"{outcome}: objective {estimate.objective:.6g}; {gradient}.", *bound_lines(estimate)]


def bound_lines(estimate: Estimate) -> list[str]:
    layout, on_bounds = estimate.problem.layout, list(estimate.on_bounds.items())
    lines = [
        f"On its {side} bound: {layout.describe(position)} = {estimate.values[position]:.6g}"
        for position, side in on_bounds[:MOST_NAMED]
    ]
    if len(on_bounds) > MOST_NAMED:
        lines.append(f"{len(on_bounds) - MOST_NAMED} more parameters are on a bound.")
    return lines


def convergence_warnings(estimate: Estimate) -> list[str]:
    if estimate.converged or not estimate.was_minimised:
        return []
    return ["the fit did not converge: its estimates and standard errors are not to be relied on"]
