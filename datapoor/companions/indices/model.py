"""One generalised linear model, with or without random intercepts, fitted to cells of records."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import optimize

from datapoor.companions.indices.design import Curvature, Design
from datapoor.companions.indices.factors import Factors, Term, cross, factor_names, subset
from datapoor.companions.indices.likelihoods import Likelihood, best_dispersion, has_dispersion
from datapoor.companions.indices.newton import Objective, Optimum
from datapoor.companions.indices.selection import Score

TOLERANCE = 1e-8


@dataclass(frozen=True, eq=False)
class Sample:
    """The records that a model is fitted to."""

    factors: Factors
    likelihood: Likelihood
    year: str


@dataclass(frozen=True, eq=False)
class Cells:
    """Records pooled by the factors of a model. A record's cell is -1 if it was set aside.

    A level with no positive record, or with nothing to bound it above, has an infinite effect. Its records are
    fitted perfectly and say nothing about any other effect, so they are set aside. `infinite` gives each such
    level as its term, its factors' codes and the sign of its effect.
    """

    factors: Factors
    likelihood: Likelihood
    of_record: np.ndarray
    infinite: list[tuple[Term, tuple[int, ...], int]]
    before: Factors


def pool(sample: Sample, fixed: Sequence[Term], random: Sequence[Term] = ()) -> Cells:
    names = factor_names([*fixed, *random]) or [sample.year]
    cell, members = cross(sample.factors, names)
    factors = subset({name: sample.factors[name] for name in names}, members)
    likelihood = sample.likelihood.pooled(cell, len(members))
    pulls = likelihood.pulls()
    live, infinite, found = np.ones(len(members), dtype=bool), [], not all(map(np.all, pulls))
    levels = {term: cross(factors, term) for term in fixed} if found else {}
    while found:
        found = False
        for term, (level, examples) in levels.items():
            for sign, pulled in zip((-1, 1), pulls, strict=True):
                free = (np.bincount(level, live & pulled) == 0) & (np.bincount(level, live) > 0)
                codes = zip(*(factors[name].codes[examples[free]].tolist() for name in term), strict=True)
                infinite += [(term, each, sign) for each in codes]
                live &= ~free[level]
                found |= free.any()
    if not infinite:
        return Cells(factors, likelihood, cell, infinite, factors)
    renumbered, count = np.cumsum(live) - 1, int(live.sum())
    likelihood = likelihood.pooled(np.where(live, renumbered, count), count)
    return Cells(subset(factors, live), likelihood, np.where(live, renumbered, -1)[cell], infinite, factors)


def score(sample: Sample, terms: Sequence[Term]) -> Score:
    """What selection needs of the model with these fixed terms."""
    cells, likelihood = pool(sample, terms), sample.likelihood
    if cells.of_record.max() < 0:
        deviance, rank = 0.0, Design(cells.before, terms).rank
    else:
        design = Design(cells.factors, terms)
        objective = Objective(design, cells.likelihood, design.penalty([]))
        deviance = objective.minimise(objective.start(cells.likelihood.start()), 1e-6).objective
        rank = Design(cells.before, terms).rank if cells.infinite else design.rank
    log_likelihood = likelihood.log_likelihood(deviance, best_dispersion(likelihood, deviance))
    return Score(int(likelihood.records) - rank, deviance, log_likelihood, rank + has_dispersion(likelihood))


class Model:
    """The fitted model.

    Random intercepts are integrated out by Laplace's approximation, which is exact for normal errors. If
    `restricted`, so are the fixed effects, which is REML. `ratios` are the variances over the dispersion.
    """

    def __init__(self, sample: Sample, cells: Cells, design: Design, *, restricted: bool = True) -> None:
        self.sample, self.cells, self.design, self.restricted = sample, cells, design, restricted
        self.df = int(sample.likelihood.records) - design.rank
        self._random_design = None if restricted or not design.random else Design(cells.factors, [], design.random)
        self.ratios = self._best_ratios() if design.random else np.zeros(0)
        self.objective = Objective(design, cells.likelihood, design.penalty(self.ratios.tolist()))
        self.optimum = self._optimum(self.objective, self.objective.start(cells.likelihood.start()))

    @staticmethod
    def _optimum(objective: Objective, start: np.ndarray, curvature: Curvature | None = None) -> Optimum:
        """The optimum, with the curvature at the optimum itself."""
        near = objective.minimise(start, TOLERANCE, curvature)
        if curvature is None and objective.likelihood.name == "normal":
            return near
        return objective.minimise(near.coefficients, TOLERANCE)

    def _marginal(self, optimum: Optimum, ratios: np.ndarray) -> tuple[float, float]:
        """Minus twice the marginal log likelihood, and the dispersion at which it is least."""
        design, likelihood = self.design, self.cells.likelihood
        integrated = design.rank * self.restricted
        log_determinant = optimum.curvature.log_determinant * self.restricted
        if random := self._random_design:
            log_determinant = random.curvature(optimum.fit.weight, random.penalty(ratios.tolist())).log_determinant
        dispersion = best_dispersion(likelihood, optimum.objective, integrated)
        sizes = [len(design.columns[term]) for term in design.random]
        criterion = log_determinant + np.log(ratios) @ sizes - integrated * math.log(2 * math.pi * dispersion)
        return criterion - 2 * likelihood.log_likelihood(optimum.objective, dispersion), dispersion

    def _best_ratios(self) -> np.ndarray:
        """Search on the log of each variance plus a typical level's sampling variance. There the criterion is
        nearly quadratic, with a curvature of about the number of levels, and zero is in reach."""
        design, likelihood = self.design, self.cells.likelihood
        sizes = np.array([len(design.columns[term]) for term in design.random])
        first = Objective(design, likelihood, design.penalty([0.1] * len(sizes)))
        latest = first.minimise(first.start(likelihood.start()), 1e-3)
        noise, scale = sizes / latest.fit.weight.sum(), np.sqrt(sizes)

        def ratios(point: np.ndarray) -> np.ndarray:
            return noise * (np.expm1(point / scale) + 1e-7)

        def criterion(point: np.ndarray) -> float:
            nonlocal latest
            objective = Objective(design, likelihood, design.penalty(ratios(point).tolist()))
            nearby = None if likelihood.name == "normal" else latest.curvature
            latest = self._optimum(objective, latest.coefficients, nearby)
            return self._marginal(latest, ratios(point))[0]

        squares = np.array([np.mean(design.effects(term, latest.coefficients) ** 2) for term in design.random])
        start = scale * np.log1p(squares / best_dispersion(likelihood, latest.objective) / noise)
        bounds = optimize.Bounds(0 * scale, scale * np.log1p(1e6 / noise))
        options = {"eps": 1e-4, "gtol": 1e-3, "ftol": 1e-13, "maxls": 6}
        return ratios(optimize.minimize(criterion, start, method="L-BFGS-B", bounds=bounds, options=options).x)

    @property
    def criterion(self) -> float:
        """Minus twice the log likelihood, comparable between models with the same fixed terms."""
        return self._marginal(self.optimum, self.ratios)[0]

    @cached_property
    def predictor(self) -> np.ndarray:
        """The linear predictor of each record, NaN if it was set aside."""
        return np.append(self.design.matrix @ self.optimum.coefficients, np.nan)[self.cells.of_record]

    @cached_property
    def dispersion(self) -> float:
        """With fixed terms only this is Pearson's estimate, as in R's glm."""
        if not has_dispersion(self.sample.likelihood):
            return 1.0
        if self.design.random:
            return self._marginal(self.optimum, self.ratios)[1]
        return float(np.square(self.sample.likelihood.evaluate(self.predictor).score).sum() / self.df)

    @cached_property
    def information(self) -> Curvature:
        """The inverse of the coefficients' covariance, times the dispersion."""
        if self.sample.likelihood.name != "gamma":
            return self.optimum.curvature
        expected = np.bincount(self.cells.of_record).astype(float)
        return self.design.curvature(expected, self.objective.penalty)
