"""Conic programs, and a lower bound on one that holds however the solver ends.

For any z in the dual cones, and every feasible x: cᵀx ≥ (c + Aᵀz)ᵀx − bᵀz. So the solver's z is moved into the cones,
and the right side is minimised over the box of the variables. A poor z gives a weak bound, never a wrong one.
"""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import NamedTuple

import clarabel
import numpy as np
from scipy import sparse

from ..deadline import Deadline

CONES = {
    "zero": clarabel.ZeroConeT,
    "nonnegative": clarabel.NonnegativeConeT,
    "soc": clarabel.SecondOrderConeT,
    "psd": clarabel.PSDTriangleConeT,
}
EXACT = {"max_iter": 100}
ROUGH = dict.fromkeys(("tol_gap_abs", "tol_gap_rel", "tol_feas"), 1e-6) | {
    "max_iter": 60,
    "direct_solve_method": "qdldl",
    "iterative_refinement_enable": False,
    "presolve_enable": False,  # or the objective could not be changed
}


@dataclass(frozen=True, eq=False)
class Conic:
    """The x in a box for which b − A x is in a product of cones."""

    a: sparse.csr_array
    b: np.ndarray
    cones: list[tuple[str, int]]  # zero, nonnegative, soc (by length) or psd (by side)
    low: np.ndarray
    high: np.ndarray

    @cached_property
    def lengths(self) -> np.ndarray:
        return np.array([size * (size + 1) // 2 if kind == "psd" else size for kind, size in self.cones], int)

    def with_rows(self, a: sparse.csr_array, b: np.ndarray, kind: str = "nonnegative") -> "Conic":
        """Also a x ≤ b; or a x = b, if the kind is "zero"."""
        stacked = sparse.vstack([self.a, a], format="csr")
        cones = [*self.cones, (kind, len(b))] if len(b) else self.cones
        return replace(self, a=stacked, b=np.concatenate([self.b, b]), cones=cones)

    def whole_cones(self, rows: np.ndarray) -> np.ndarray:
        """Those of the rows whose cone has no other. A linear row is a cone of its own."""
        is_linear = np.array([kind in ("zero", "nonnegative") for kind, _ in self.cones])
        is_whole = np.logical_and.reduceat(rows, np.cumsum(self.lengths) - self.lengths)
        return rows & np.repeat(is_linear | is_whole, self.lengths)

    def part(self, rows: np.ndarray, columns: np.ndarray) -> "Conic":
        """The rows are whole cones, and the other columns are held at their lowest."""
        counts = np.add.reduceat(1 * rows, np.cumsum(self.lengths) - self.lengths).tolist()
        cones = [(kind, size if kind == "psd" else n) for (kind, size), n in zip(self.cones, counts, strict=True) if n]
        a = self.a[rows]
        b = self.b[rows] - a @ np.where(columns, 0, self.low)
        return Conic(a[:, columns], b, cones, self.low[columns], self.high[columns])

    def rows_using(self, columns: np.ndarray) -> np.ndarray:
        """For each row: whether it has an entry in any of these columns."""
        return self._sizes @ columns > 0

    def certified(self, c: np.ndarray, z: np.ndarray) -> float:
        """No feasible x has a lower cᵀx, if z is in the dual cones."""
        reduced = c + z @ self.a
        reach = np.maximum(-self.low, self.high)
        rounding = 1e-14 * ((np.abs(z) @ self._sizes + np.abs(c)) @ reach + np.abs(self.b) @ np.abs(z))
        value = np.minimum(reduced * self.low, reduced * self.high).sum() - self.b @ z - rounding
        return float(value) if np.isfinite(value) else -np.inf

    def into_cones(self, z: np.ndarray) -> np.ndarray:
        for (kind, size), part in zip(self.cones, np.split(z, np.cumsum(self.lengths)[:-1]), strict=True):
            if kind == "nonnegative":
                part[:] = np.maximum(part, 0)
            elif kind == "soc":
                part[0] = max(part[0], np.sqrt(part[1:] @ part[1:]))
            elif kind == "psd":
                rows, columns = _lower_triangle(size)
                matrix = np.zeros((size, size))
                matrix[rows, columns] = part / np.where(rows == columns, 1, 2**0.5)
                part[rows == columns] -= min(np.linalg.eigvalsh(matrix)[0], 0)
        return z

    @cached_property
    def _sizes(self) -> sparse.csr_array:
        return abs(self.a)


class Minimum(NamedTuple):
    value: float  # certified; +inf proves that nothing is feasible
    x: np.ndarray
    z: np.ndarray
    reliable: bool  # the solver converged, and next to nothing was lost in certifying it


class Minimiser:
    """Clarabel on one feasible set, for one objective after another."""

    def __init__(self, conic: Conic, deadline: Deadline, settings: dict, held: np.ndarray | None = None) -> None:
        """The solver leaves the `held` columns at their lowest. The bound still allows them their whole range."""
        self._conic, self._deadline, self._settings = conic, deadline, settings
        self._moving = conic.low < conic.high
        if held is not None:
            self._moving[held] = False
        self._rows = ~conic.whole_cones(~conic.rows_using(self._moving))
        self._solver: clarabel.DefaultSolver | None = None

    def minimum(self, c: np.ndarray) -> Minimum:
        conic, moving = self._conic, self._moving
        if self._solver is None:
            self._solver = self._new_solver(c[moving])
        else:
            self._solver.update(q=c[moving])
        answer = self._solver.solve()
        x, z = conic.low.copy(), np.zeros(len(conic.b))
        x[moving] = np.nan_to_num(answer.x, posinf=0, neginf=0)
        z[self._rows] = np.nan_to_num(answer.z[: self._rows.sum()], posinf=0, neginf=0)
        z = conic.into_cones(z.clip(-1e100, 1e100))
        if conic.certified(0 * c, z) > 0:  # 0 ≥ something positive
            return Minimum(np.inf, x, z, True)
        value, claimed = conic.certified(c, z), c @ x
        return Minimum(value, x, z, "Solved" in str(answer.status) and claimed - value <= 5e-4 * max(abs(claimed), 1))

    def _new_solver(self, c: np.ndarray) -> clarabel.DefaultSolver:
        part, identity = self._conic.part(self._rows, self._moving), sparse.eye_array(len(c), format="csr")
        boxed = part.with_rows(sparse.vstack([identity, -identity]), np.concatenate([part.high, -part.low]))
        settings = clarabel.DefaultSettings()
        common = {"verbose": False, "chordal_decomposition_enable": False, "max_threads": 1}
        for name, value in (common | {"time_limit": self._deadline.left + 1e-6} | self._settings).items():
            setattr(settings, name, value)
        cones = [CONES[kind](size) for kind, size in boxed.cones]
        return clarabel.DefaultSolver(sparse.csc_array(identity.shape), c, boxed.a.tocsc(), boxed.b, cones, settings)


_lower_triangle = cache(np.tril_indices)
