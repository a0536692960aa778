"""Eigenvalues, spectral components and the determinant as a measure of closeness."""

import numpy as np
from numpy.typing import NDArray

from geomarkov.data.messages import InputError
from geomarkov.data.types import FloatArray

ComplexArray = NDArray[np.complex128]


def spectrum(rates: FloatArray) -> tuple[ComplexArray, ComplexArray]:
    """Eigenvalues λ, from zero downward, and components Z with T(h) = Σ exp(λh) Z.

    A repeated eigenvalue appears once, with the sum of its components.
    """
    eigenvalues, vectors = np.linalg.eig(rates)
    if np.linalg.cond(vectors) > 1e6:
        raise InputError(
            "This rate matrix is defective: a repeated eigenvalue lacks an eigenvector, so it has "
            "no spectral components. Its transition probabilities and simulations are not affected."
        )
    components = np.einsum("jl,lk->ljk", vectors, np.linalg.inv(vectors))
    size = np.abs(eigenvalues).max()
    order = np.lexsort((-eigenvalues.imag, -np.round(eigenvalues.real / size, 9)))
    eigenvalues, components = eigenvalues[order], components[order]
    first = np.flatnonzero(np.abs(np.diff(eigenvalues, prepend=np.inf)) > 1e-9 * size)
    eigenvalues[np.abs(eigenvalues) < 1e-12 * size] = 0.0
    return eigenvalues[first].astype(complex), np.add.reduceat(components, first).astype(complex)


def closeness(exponents: FloatArray) -> FloatArray:
    """det(T)^(1/(K−1)) for T = exp(exponents): 1 at lag zero, and 0 without correlation."""
    return np.exp(np.trace(exponents, axis1=-2, axis2=-1) / (exponents.shape[-1] - 1))


def determinant_range(rates: FloatArray, limit: float = 0.05) -> FloatArray:
    """The lag at which `closeness` falls to `limit`, for rates [..., K, K]."""
    return np.log(limit) * (rates.shape[-1] - 1) / np.trace(rates, axis1=-2, axis2=-1)
