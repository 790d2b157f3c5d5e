"""Random deviations from the model's own processes."""

import numpy as np

from datapoor.model.assembly import Model

PROJECTED = "r_devs_proj"
# The term of the objective that holds each kind of deviation.
TERMS = {"f_devs": "f_lklhd", "r_devs": "r_lklhd", "q_devs": "q_lklhd", PROJECTED: "projection_penalty"}


def autoregressive_series(noise: np.ndarray, correlation: np.ndarray, before: np.ndarray | float = 0.0) -> np.ndarray:
    """Along the last axis. Each year is its `noise` plus the correlation times the year before."""
    series = np.empty_like(noise)
    for year in range(noise.shape[-1]):
        before = series[..., year] = correlation * before + noise[..., year]
    return series


def _yearly_sd(model: Model, values: np.ndarray) -> dict[str, np.ndarray]:
    """Of each year's new part, by the name of the estimated deviations and then by series."""
    layout = model.layout
    terms = {name: term for name, term in TERMS.items() if layout.blocks[name].phase >= 0}
    values = values.copy()
    for name in terms:
        values[layout.slices[name]] = 0.0
    components = model.evaluate(values[None]).components
    # With no deviations, a process's term of the objective is the log of its standard deviation for each year.
    return {name: np.exp(components[term][0] / layout.blocks[name].shape[-1])[:, None] for name, term in terms.items()}


def _correlation(model: Model, values: np.ndarray, name: str) -> np.ndarray:
    return values[model.layout.slices[f"{name[0]}_rho"]]


def with_new_deviations(model: Model, values: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    """`values` with the estimated deviations of F, recruitment and catchability drawn afresh."""
    values = values.copy()
    for name, sd in _yearly_sd(model, values).items():
        if name != PROJECTED:
            block = model.layout.blocks[name]
            noise = sd * generator.standard_normal((len(sd), block.shape[-1]))
            series = autoregressive_series(noise, _correlation(model, values, name))
            values[model.layout.slices[name]] = np.clip(series.ravel(), block.lower, block.upper)
    return values


def process_sd(model: Model, values: np.ndarray) -> np.ndarray:
    """The standard deviation of each estimated deviation before any data are seen, and 0 for other parameters."""
    layout, variances = model.layout, np.zeros(len(values))
    for name, sd in _yearly_sd(model, values).items():
        continues = name == PROJECTED and model.inputs.corrected and layout.blocks["r_devs"].size > 0
        before = variances[layout.slices["r_devs"]][-1] if continues else 0.0
        added = np.tile(sd**2, layout.blocks[name].shape[-1])
        variances[layout.slices[name]] = autoregressive_series(
            added, _correlation(model, values, name) ** 2, before
        ).ravel()
    return np.sqrt(variances)
