"""The default method written out plainly on statsmodels and SciPy. It shares no code with the product."""

import numpy as np
import pandas as pd
import statsmodels.api as sm
from scipy import integrate, optimize, stats


def designs(trial, external, covariates):
    """An intercept, numbers and dummies, for each cohort."""
    both = pd.concat([trial[covariates], external[covariates]])
    both = np.column_stack([np.ones(len(both)), pd.get_dummies(both, drop_first=True) if covariates else both])
    both = both.astype(float)
    return both[: len(trial)], both[len(trial) :]


def logit(trial, external, covariates):
    member = np.arange(len(trial) + len(external)) < len(trial)
    return sm.Logit(member, np.vstack(designs(trial, external, covariates))).fit(disp=False, maxiter=100)


def odds(trial, external, covariates):
    return np.exp(logit(trial, external, covariates).fittedvalues[len(trial) :])


def rescaled(odds):
    def excess(cap):
        return np.maximum(odds - cap, 0).sum() - 0.05 * odds.sum()

    return np.minimum(1, odds / (1 if excess(1) <= 0 else optimize.brentq(excess, 1, odds.max(), xtol=1e-13)))


def weights(trial, external, covariates):
    return rescaled(odds(trial, external, covariates))


def t_difference_cdf(x, first, second):
    """P(first − second <= x) for frozen distributions, integrating over the narrower one's probabilities."""
    if second.isf(0.25) - second.median() <= first.isf(0.25) - first.median():
        return _integral(lambda p: first.cdf(x + second.ppf(p)))
    return _integral(lambda p: second.sf(first.ppf(p) - x))


def _integral(function):
    return float(integrate.tanhsinh(function, 0, 1, atol=1e-10, minlevel=7).integral)


def variance_index(ratio, df1, df2):
    if df1 <= 2:
        return 0.0
    law, mode = stats.f(df1, df2), (df1 - 2) / df1 * df2 / (df2 + 2)
    side = (-200, np.log(mode)) if ratio > mode else (np.log(mode), 200)
    other = np.exp(optimize.brentq(lambda u: law.logpdf(np.exp(u)) - law.logpdf(ratio), *side))
    return min(law.cdf(min(ratio, other)), law.sf(max(ratio, other)))


def continuous(trial, external, w, adjusted_for, outcome="change"):
    """The effect's median and 95% interval, a1 and a2, given the weights."""
    D, E = designs(trial, external, adjusted_for)
    D, E = np.column_stack([trial.arm == "Active", D]), np.column_stack([np.zeros(len(E)), E])
    y, root = external[outcome].to_numpy(float), np.sqrt(w)
    own = sm.OLS(trial[outcome].to_numpy(float), D).fit()
    A, b, G, scaled = D.T @ D, own.params, E.T @ (E * w[:, None]), E * root[:, None]
    be, _, q, _ = np.linalg.lstsq(scaled, y * root, rcond=1e-11)
    leverage = (scaled * np.linalg.pinv(scaled, rcond=1e-11).T).sum(1)
    ess, kish = w.sum(), w.sum() ** 2 / (w @ w)
    variance = w @ (y - E @ be) ** 2 / (ess - w @ leverage)

    g = w @ E / ess
    predicted = stats.t(own.df_resid, g @ b, np.sqrt(g @ own.cov_params() @ g))
    below = t_difference_cdf(0, stats.t(kish - q, w @ y / ess, np.sqrt(variance / kish)), predicted)
    indices = min(below, 1 - below), variance_index(variance / own.scale, kish - q, own.df_resid)
    a1, a2 = (index if index >= 0.01 else 0.0 for index in indices)

    P, f = A + a1 * G, max(ess - q, 0)
    m = np.linalg.solve(P, A @ b + a1 * G @ be)
    df = own.df_resid + q * a1 + f * a2
    S = own.ssr + a2 * f * variance + (m - b) @ A @ (m - b) + a1 * (m - be) @ G @ (m - be)
    effect = stats.t(df, m[0], np.sqrt(S / df * np.linalg.inv(P)[0, 0]))
    return (*effect.ppf([0.5, 0.025, 0.975]), a1, a2)


def counts(cuts, times, events, w):
    """Weighted events and exposure in each interval (lo, hi], a patient at a time."""
    d, T = np.zeros(len(cuts) - 1), np.zeros(len(cuts) - 1)
    for time, event, weight in zip(times, events, w, strict=True):
        for j in range(len(d)):
            T[j] += weight * max(min(time, cuts[j + 1]) - cuts[j], 0)
            d[j] += weight * event * (cuts[j] < time <= cuts[j + 1] or time == j == 0)
    return np.array([d, T])


def log_hazard_ratio(first, second):
    """A fine grid, and the distribution function on it."""
    (d1, T1), (d2, T2) = np.asarray(first, float), np.asarray(second, float)
    grid = 0.05 * np.sinh(np.linspace(-8, 8, 60_001))
    log_density = grid * d1.sum() - np.log(T2 + np.exp(grid)[:, None] * T1) @ (d1 + d2) - grid**2 / 200
    mass = integrate.cumulative_trapezoid(np.exp(log_density - log_density.max()), grid, initial=0)
    return grid, mass / mass[-1]


def survival(trial, external, w):
    """The hazard ratio's median and 95% interval, and a1, given the weights."""
    times = trial.months[trial.progressed == 1]
    intervals = min(8, max(1, len(times) // 10))
    cuts = np.unique([0, *np.quantile(times, np.arange(1, intervals) / intervals), trial.months.max()])
    arms = (trial[trial.arm == label] for label in ("Active", "Placebo"))
    treated, control = (counts(cuts, arm.months, arm.progressed, np.ones(len(arm))) for arm in arms)
    outside = counts(cuts, external.months, external.progressed, w)
    below = np.interp(0, *log_hazard_ratio(outside * w.sum() / (w @ w), control))
    a1 = min(below, 1 - below) * (min(below, 1 - below) >= 0.01)
    grid, cdf = log_hazard_ratio(treated, control + a1 * outside)
    return (*np.exp(np.interp([0.5, 0.025, 0.975], cdf, grid)), a1)
