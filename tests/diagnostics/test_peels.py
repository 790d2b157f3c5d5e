import numpy as np
import pytest

import datapoor
from tests.diagnostics.stock import SSB, VULNERABLE, YEARS, Q, observations, stock


def test_exact_data_give_the_true_history_and_no_rho(tmp_path):
    result = datapoor.retro(stock(tmp_path, Q * VULNERABLE), 3, workers=1)
    assert result.series["ssb"][0].tolist() == pytest.approx(SSB, rel=1e-5)
    assert result.series["ssb"][3].tolist() == pytest.approx(SSB[:-2], rel=1e-5)
    assert result.rho[["rho", "forecast_rho"]].abs().max(axis=None) < 1e-5


def test_a_clean_model_passes_and_a_planted_trend_shows(tmp_path):
    assert datapoor.retro(stock(tmp_path), workers=1).passed
    # A survey that loses its power makes each added year look worse, so the peels are too hopeful.
    fading = observations() * np.exp(-0.3 * np.maximum(YEARS - 2004, 0))
    result = datapoor.retro(stock(tmp_path, fading), workers=1)
    assert result.passed is False
    assert result.rho["rho"]["ssb"] > 0.2
    assert result.rho["rho"]["f"] < -0.1


@pytest.mark.parametrize("corrected", [False, True])
def test_a_peel_equals_a_fit_of_the_truncated_files(tmp_path, corrected):
    options = {"effort_option": 1, "divide": 1, "change": 2009, "deviations": 2}
    full = stock(tmp_path, **options).with_corrected(corrected)
    result = datapoor.retro(full, 3, workers=1)
    for peel in (1, 3):
        direct = stock(tmp_path, observations()[:-peel], **options).with_corrected(corrected).fit(standard_errors=False)
        assert result.fits["objective"][peel] == direct.objective
        expected = direct.time_series.loc[: 2010 - peel, ["ssb", "f", "ssb_ratio", "f_ratio"]]
        assert result.series.loc[peel].query("not forecast")[expected.columns].equals(expected)
    assert ("corrected model" in result.verdict) == corrected


def test_a_peel_that_fails_its_checks_is_a_row(tmp_path):
    result = datapoor.retro(stock(tmp_path).with_data(last_historical_year=2009), 2, workers=1)
    assert result.fits["converged"].tolist() == [True, True, False]
    assert "historical period ends in 2009" in result.fits["problem"][2]
    assert result.rho["peels"]["ssb"] == 1


@pytest.mark.parametrize("divide", [0, 1])
def test_hindcast_in_closed_form(tmp_path, divide):
    """With q alone estimated, it is the geometric mean of observed over true abundance in the years seen."""
    observed = observations()
    observed[-3] = -1
    result = datapoor.hindcast(stock(tmp_path, observed, f_phase=-1, divide=divide), 4, workers=1)
    seen = np.flatnonzero(observed > 0)
    logs, truth = np.log(observed[seen]), np.log(VULNERABLE[seen])
    errors = [np.mean((logs - truth)[:n]) + truth[n] - logs[n] for n in (-3, -2, -1)]
    expected = np.abs(errors).mean() / np.abs(np.diff(logs[-4:])).mean()
    assert result.mase.loc["1"].tolist() == pytest.approx([expected, 3], rel=1e-5)
    assert result.mase["mase"]["all"] == pytest.approx(expected, rel=1e-5)


def test_a_forecast_equals_a_fit_with_that_year_unobserved(tmp_path):
    """That fit gives the year's deviations their expectations, and scales effort by a higher maximum."""
    options = {"effort_option": 1, "deviations": 2}
    forecast = datapoor.hindcast(stock(tmp_path, **options).with_index(1, month=9), 1, workers=1).predictions
    blind = stock(tmp_path, np.append(observations()[:-1], -1), **options).with_index(1, month=9).fit()
    assert forecast["predicted"][1, 1, 2010] == pytest.approx(blind.index_fits["predicted"][1, 2010], rel=1e-5)


def test_hindcast_passes_a_clean_model_and_fails_a_wrong_one(tmp_path):
    assert datapoor.hindcast(stock(tmp_path), 8, workers=1).passed
    wrong = datapoor.hindcast(stock(tmp_path, observations() * np.exp(np.sin(YEARS / 4))), workers=1)
    assert wrong.mase["mase"]["all"] > 1
    assert wrong.runs["p"][1] < 0.001
    assert wrong.verdict.startswith("FAILED")
