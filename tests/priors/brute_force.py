"""The MAP prior of docs/priors.md, summed on a dense, even grid, with none of our code."""

import numpy as np
from scipy import fft, stats


def posterior(theta, start, sources, own, vague, scale, vague_weight, largest_tau):
    """The prior's and the posterior's masses, and the informative weight. The functions are given at `theta`.

    A normal step of variance τ² is a product with exp(−ω²τ²/2) in the Fourier transform.
    """
    length = fft.next_fast_len(2 * len(theta))
    omega = 2 * np.pi * fft.rfftfreq(length, theta[1] - theta[0])

    def smoothed(transform, tau):
        values = fft.irfft(transform * np.exp(-np.minimum((omega * tau) ** 2, 1000) / 2), length)[: len(theta)]
        return np.where(values > 1e-14 * values.max(), values, 0)

    transforms = [fft.rfft(np.exp(each - each.max()), length) for each in sources]
    informative = np.zeros_like(theta)
    for root in (np.arange(90) + 0.5) / 90:
        tau = largest_tau * root**2
        mu = start * np.prod([smoothed(each, tau) for each in transforms], axis=0)
        informative += root * stats.norm.pdf(tau / scale) * smoothed(fft.rfft(mu, length), tau)
    parts = (1 - vague_weight) * informative / informative.sum(), vague_weight * vague * (theta[1] - theta[0])
    updated = [part * np.exp(own - own.max()) for part in parts]
    return sum(parts), sum(updated) / sum(updated).sum(), updated[0].sum() / sum(updated).sum()


def quantiles(values, masses):
    return np.interp([0.5, 0.025, 0.975], np.cumsum(masses) - masses / 2, values)
