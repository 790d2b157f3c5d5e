"""Random deviations from the model's own processes."""

import numpy as np

from datapoor.model.assembly import Model
from datapoor.model.layout import processes


def autoregressive_series(noise: np.ndarray, correlation: np.ndarray, before: np.ndarray | float = 0.0) -> np.ndarray:
    """Along the last axis. Each year is its `noise` plus the correlation times the year before."""
    series = np.empty_like(noise)
    for year in range(noise.shape[-1]):
        before = series[..., year] = correlation * before + noise[..., year]
    return series


def with_new_deviations(model: Model, values: np.ndarray, generator: np.random.Generator) -> np.ndarray:
    """`values` with the estimated deviations of F, recruitment and catchability drawn afresh."""
    layout = model.layout
    estimated = [prefix for prefix in processes(model.inputs.parameters) if layout.blocks[f"{prefix}_devs"].phase >= 0]
    values = values.copy()
    for prefix in estimated:
        values[layout.slices[f"{prefix}_devs"]] = 0.0
    components = model.evaluate(values[None]).components
    for prefix in estimated:
        block = layout.blocks[f"{prefix}_devs"]
        years = block.shape[-1]
        # With no deviations, a process's term of the objective is the log of its standard deviation for each year.
        sd = np.exp(components[f"{prefix}_lklhd"][0] / years)[:, None]
        noise = sd * generator.standard_normal((len(sd), years))
        series = autoregressive_series(noise, values[layout.slices[f"{prefix}_rho"]])
        values[layout.slices[block.name]] = np.clip(series.ravel(), block.lower, block.upper)
    return values
