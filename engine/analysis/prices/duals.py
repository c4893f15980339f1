"""The duals of an optimum, with the freedom that they have.

Where more limits bind than can move apart, as with two full parallel lines, many duals fit, and a solver returns any
one. The rate at which the objective falls as limits are eased is the least that any of them gives.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import norm, splu

from ...models.program import Point, Program
from ...optimise.solution import Solution
from ...solvers.highs import lowest_points
from ...tolerances import SOLVER_TRACE

DEPENDENT = 1e-8  # rows that are this close to dependent count as dependent
NOISE = 1e-6  # in a vector of length 1
Direction = dict[int, float]  # a weight for the dual of each of some slots


@dataclass(frozen=True, eq=False)
class Duals:
    """shadows + freedom · t fits for any t that leaves each shadow on its side of zero. All is in $/h for each pu."""

    slots: dict[str, np.ndarray]
    shadows: np.ndarray
    side: np.ndarray  # +1 at a lower bound, −1 at an upper one, and 0 at neither
    signed: np.ndarray  # an inequality binds there, so the shadow may not change sign
    freedom: sparse.csr_array

    @staticmethod
    def of(solution: Solution) -> "Duals":
        point, program = solution.point, solution.program
        if program is None:
            return Duals({}, point.shadows, point.shadows, point.shadows > 0, sparse.csr_array((0, 0)))
        n, shadows = program.compiled.columns, point.shadows.copy()
        jacobian, held = _jacobian(program, point.values[:n]), program.lower == program.upper
        reduced = program.compiled.functions.gradient(point.values[:n]) - jacobian.T @ shadows[n:-1]
        shadows[:n] = np.where(held[:n], reduced, shadows[:n])  # the solver never saw those columns

        # At an interior point's end, a limit that binds has a shadow far above its distance from the bound.
        below, above = point.values - program.lower, program.upper - point.values
        room = np.minimum(below, above)
        binds = held | (room < SOLVER_TRACE) | (np.abs(shadows) > 10 * room)
        side = binds * np.where(np.where(held, shadows > 0, below < above), 1, -1)
        signed = binds & ~held
        signed[program.butterflies.columns[1]] = False  # a residual's shadow is the big-M penalty, not a price
        freedom = _freedom(jacobian, ~binds[:n], binds[n:-1])
        return Duals({}, shadows * binds * solution.net.cost_scale, side, signed, freedom).for_snapshot(point)

    def for_snapshot(self, point: Point) -> "Duals":
        return replace(self, slots={name: places[point.snapshot] for name, places in point.slots.items()})

    def places(self, name: str) -> np.ndarray:
        """Empty if the model has no such variables or rows."""
        return self.slots.get(name, np.zeros(0, int))

    def __getitem__(self, name: str) -> np.ndarray:
        return self.shadows[self.places(name)]

    def in_all_states(self, solution: Solution, name: str) -> np.ndarray:
        """The places of these rows by state and row, with the intact grid's first."""
        return np.array(
            [self.places(name), *(self.for_snapshot(one.point).places(name) for one in solution.states.values())]
        )

    def total(self, solution: Solution, name: str) -> np.ndarray:
        """A load is served in every state, so its price is the sum of their duals."""
        return self.shadows[self.in_all_states(solution, name)].sum(axis=0)

    def binding(self, name: str) -> list[tuple[int, int, int]]:
        """Each of these limits that binds: its position among them, its slot and its side."""
        places = self.places(name)
        return [(int(k), int(places[k]), int(self.side[places[k]])) for k in np.flatnonzero(self.side[places])]

    def least(self, directions: Sequence[Direction]) -> np.ndarray:
        """The least weighted sum of the duals that any fitting set gives, for each direction. It may be −inf."""
        weights = self._matrix(directions)
        if not self.freedom.shape[1]:
            return weights @ self.shadows
        slopes = (weights @ self.freedom).toarray()
        return weights @ self.shadows + np.nan_to_num((slopes * self._lowest(slopes, weights)).sum(axis=1), nan=-np.inf)

    def leaning(self, direction: Direction) -> "Duals":
        """The same duals, from the fitting set that gives that least sum."""
        weights = self._matrix([direction])
        [t] = self._lowest((weights @ self.freedom).toarray(), weights)
        return replace(self, shadows=self.shadows + self.freedom @ np.nan_to_num(t))

    def coupled(self, directions: Sequence[Direction]) -> np.ndarray:
        """A label for each direction. Those that share a slot, or trade their duals with each other, share one."""
        weights = self._matrix(directions)
        slopes = (weights @ self.freedom).toarray()
        slopes /= np.maximum(np.linalg.norm(slopes, axis=1, keepdims=True), 1e-300)
        linked = (np.abs(slopes @ slopes.T) > 1e-4) | ((abs(weights) @ abs(weights).T).toarray() > 0)
        return connected_components(linked, directed=False)[1]

    def _matrix(self, directions: Sequence[Direction]) -> sparse.csr_array:
        entries = [(row, slot, weight) for row, one in enumerate(directions) for slot, weight in one.items()]
        rows, slots, weights = np.array(entries, float).reshape(-1, 3).T
        return sparse.csr_array((weights, (rows.astype(int), slots.astype(int))), (len(directions), len(self.shadows)))

    def _lowest(self, slopes: np.ndarray, weights: sparse.csr_array) -> np.ndarray:
        """The t at which each slope is least. It is 0 where the terms of a sum cancel, or have no freedom."""
        points, length = np.zeros(slopes.shape), np.linalg.norm(slopes, axis=1)
        if not slopes.size:
            return points
        reach = norm(self.freedom, axis=1)
        free = length > NOISE * (abs(weights) @ reach)
        if free.any():
            rows = np.flatnonzero(self.signed & (reach > 0))
            matrix = self.freedom[rows].toarray() * (self.side[rows] / reach[rows])[:, None]
            floor = -np.maximum(self.side[rows] * self.shadows[rows], 0) / reach[rows]
            size = max(-floor.min(initial=0), 1e-9) / 1e3  # HiGHS's tolerances are absolute
            distinct, which = np.unique((slopes[free] / length[free, None]).round(10), axis=0, return_inverse=True)
            points[free] = size * lowest_points(distinct, matrix, floor / size)[which.ravel()]
        return points


def _jacobian(program: Program, x: np.ndarray) -> sparse.csr_array:
    """By every column, with τ and s in the place of each curve's x and Lx."""
    plain, curves = program.compiled.jacobian(x), program.butterflies
    if not curves.columns.size:
        return plain
    others = np.setdiff1d(np.arange(len(x)), curves.columns)
    by_tau, by_s = curves.slopes(x[curves.columns[0]])
    rows = np.concatenate([others, curves.columns.ravel(), curves.columns.ravel()])
    columns = np.concatenate([others, np.tile(curves.columns[0], 2), np.tile(curves.columns[1], 2)])
    chain = np.concatenate([np.ones(len(others)), by_tau.ravel(), by_s.ravel()])
    return plain @ sparse.csr_array((chain, (rows, columns)), shape=(len(x), len(x)))


def _freedom(jacobian: sparse.csr_array, moving: np.ndarray, binding: np.ndarray) -> sparse.csr_array:
    """The changes to the binding rows' duals that no moving column feels, and what they do to the other columns'."""
    felt = jacobian[binding][:, moving].tocoo()
    felt.data /= _lengths(felt, felt.col, felt.shape[1])[felt.col]
    lengths = _lengths(felt, felt.row, felt.shape[0])
    felt.data /= lengths[felt.row]
    basis = _left_null_space(felt)
    if not basis.size:
        return sparse.csr_array((len(moving) + len(binding) + 1, 0))
    basis[np.linalg.norm(basis, axis=1) < NOISE] = 0
    of_rows = sparse.eye_array(len(binding), format="csc")[:, binding] @ sparse.csr_array(basis / lengths[:, None])
    of_columns = -(jacobian.T @ of_rows)
    is_real = norm(of_columns, axis=1) > NOISE * (abs(jacobian).T @ norm(of_rows, axis=1))
    of_columns = sparse.diags_array(1.0 * (is_real & ~moving)) @ of_columns
    return sparse.vstack([of_columns, of_rows, sparse.csr_array((1, basis.shape[1]))], format="csr")


def _lengths(matrix: sparse.coo_array, line: np.ndarray, count: int) -> np.ndarray:
    """Of its rows or its columns. `line` says which of those each entry is in."""
    lengths = np.sqrt(np.bincount(line, matrix.data**2, count))
    return np.where(lengths > 1e-9, lengths, 1)


def _left_null_space(a: sparse.coo_array) -> np.ndarray:
    """An orthonormal basis of {y: Aᵀy = 0}. Random vectors pass through (I + AAᵀ / ε²)⁻¹, which lets only those by."""
    m, k = a.shape
    if not m:
        return np.zeros((0, 0))
    diagonal, signs = np.arange(m + k), np.repeat([1, -1], [m, k])  # of [[εI, A], [Aᵀ, −εI]]
    where = np.concatenate([diagonal, a.row, m + a.col]), np.concatenate([diagonal, m + a.col, a.row])
    system = sparse.csc_array((np.concatenate([DEPENDENT * signs, a.data, a.data]), where))
    system.eliminate_zeros()
    factors = splu(system, relax=1, panel_size=1)
    random, count, most = np.random.default_rng(0), 4, np.clip(2e6 // m, 16, 512)
    while True:
        probes = random.normal(size=(m, count))
        for _ in range(2):
            probes = DEPENDENT * factors.solve(np.vstack([probes, np.zeros((k, count))]))[:m]
        basis, strength, _ = np.linalg.svd(probes, full_matrices=False)
        if (strength > 1e-2).sum() <= count - 3 or count >= most:
            return basis[:, strength > 1e-2]
        count *= 4
