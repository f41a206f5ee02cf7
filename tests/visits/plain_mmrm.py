"""The mixed model as a textbook writes it: one dense covariance for all rows, and a general optimizer."""

import numpy as np
from scipy import linalg, optimize


def fit(frame, columns, *, weights=None, restricted):
    """The last visit's coefficients of [1, columns], their covariance, and that visit's variance."""
    wide = frame.pivot(index="patient", columns="week", values="change")
    design = frame.groupby("patient")[columns].first().assign(one=1.0)[["one", *columns]].to_numpy(float)
    weights = np.ones(len(wide)) if weights is None else weights
    visits, width = wide.shape[1], design.shape[1]
    seen = wide.notna().to_numpy()
    x = np.stack([np.kron(np.eye(visits), row) for row in design]) * seen[:, :, None]
    y = wide.fillna(0).to_numpy()

    def at(parameters):
        root = np.zeros((visits, visits))
        root[np.tril_indices(visits)] = parameters
        sigma = root @ root.T
        own = np.where(seen[:, :, None] & seen[:, None, :], sigma, np.eye(visits))
        weighted = weights[:, None, None] * np.linalg.inv(own)
        information = (x.mT @ weighted @ x).sum(0)
        beta = linalg.solve(information, (x.mT @ weighted @ y[:, :, None]).sum(0))[:, 0]
        residuals = y - x @ beta
        deviance = weights @ np.linalg.slogdet(own)[1] + np.einsum("pa,pab,pb", residuals, weighted, residuals)
        return deviance + restricted * np.linalg.slogdet(information)[1], beta, linalg.inv(information), sigma

    start = np.linalg.cholesky(wide.dropna().cov())[np.tril_indices(visits)]
    _, beta, covariance, sigma = at(optimize.minimize(lambda each: at(each)[0], start, tol=1e-4).x)
    return beta[-width:], covariance[-width:, -width:], sigma[-1, -1]
