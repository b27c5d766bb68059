"""Certifying an iterate that brings no W, from columns of its inverse."""

import math

import numpy as np

from invcov.solvers.engine.iterate import Iterate
from invcov.solvers.linalg.inverse_columns import NotDefinite
from invcov.solvers.precision.certificate import gap_from_distance
from invcov.solvers.precision.large.certifier import SparseCertifier
from invcov.solvers.precision.large.newton import tolerances
from invcov.solvers.precision.large.newton.gradient_pass import Distance, gradient_pass


class ColumnCertifier(SparseCertifier):
    """A Newton step's `inverse` is its `Distance`, which only says how exact columns must be."""

    def gap(self, iterate: Iterate) -> float:
        problem, distance = self.problem, iterate.inverse
        if not np.isfinite(iterate.matrix.data).all():
            return math.inf
        inverse = problem.inverse_of(iterate.matrix)
        tolerance = math.inf
        try:
            if not isinstance(distance, Distance):
                _, distance = gradient_pass(problem, inverse, 0.1 / math.sqrt(problem.size))
            # A d that was mostly error asks for too little, and the next one for more.
            while distance.found < 1:
                needed = tolerances.for_certificate(distance, problem.tol, problem.size)
                if needed > tolerance / 2:
                    break
                _, distance = gradient_pass(problem, inverse, tolerance := needed, is_measured=True)
        except NotDefinite:
            return math.inf
        return gap_from_distance(distance.found + distance.error)
