"""Table A1 of Dong et al. 2020, J. Mar. Sci. Eng. 8(2), 125, and the flume model behind it.

The table is the output of the paper's own simulation, and not a measurement.
"""

import math
from typing import NamedTuple

from edge.site.cage import Cage, Model
from tools.study.cases import Case, Result
from tools.study.factors import Values
from tools.study.running import run_cases


class Row(NamedTuple):
    solidity: float
    height: float  # divided by the diameter
    weight: float  # divided by the collar's buoyancy
    volume_fraction: float  # Cv
    drag_coefficient: float  # Kn


# Rows 1 to 36 are the orthogonal array. The others change one factor of the base case at a time.
ARRAY_ROWS = 36
TABLE = tuple(map(Row._make, (
    (0.09, 0.63, 0.39, 0.93, 1.12), (0.09, 0.70, 0.20, 0.78, 0.95),
    (0.09, 0.56, 0.14, 0.71, 1.00), (0.09, 0.28, 0.29, 0.83, 1.56),
    (0.09, 0.35, 0.45, 0.92, 1.45), (0.09, 0.49, 0.33, 0.89, 1.21),
    (0.12, 0.28, 0.14, 0.63, 1.35), (0.12, 0.35, 0.33, 0.68, 1.45),
    (0.12, 0.70, 0.29, 0.61, 0.95), (0.12, 0.49, 0.39, 0.86, 1.16),
    (0.12, 0.56, 0.20, 0.74, 1.00), (0.12, 0.63, 0.45, 0.90, 1.07),
    (0.15, 0.49, 0.29, 0.72, 1.06), (0.15, 0.56, 0.45, 0.84, 1.07),
    (0.15, 0.35, 0.39, 0.81, 1.27), (0.15, 0.63, 0.14, 0.77, 0.87),
    (0.15, 0.70, 0.33, 0.79, 0.92), (0.15, 0.28, 0.20, 0.68, 1.34),
    (0.18, 0.70, 0.45, 0.78, 0.94), (0.18, 0.28, 0.33, 0.71, 1.36),
    (0.18, 0.63, 0.29, 0.73, 0.91), (0.18, 0.56, 0.39, 0.75, 1.01),
    (0.18, 0.49, 0.20, 0.66, 0.98), (0.18, 0.35, 0.14, 0.64, 1.12),
    (0.21, 0.35, 0.20, 0.62, 1.12), (0.21, 0.49, 0.45, 0.76, 1.05),
    (0.21, 0.28, 0.39, 0.72, 1.35), (0.21, 0.70, 0.14, 0.88, 0.80),
    (0.21, 0.63, 0.33, 0.72, 0.90), (0.21, 0.56, 0.29, 0.68, 0.95),
    (0.24, 0.56, 0.33, 0.71, 0.94), (0.24, 0.63, 0.20, 0.77, 0.85),
    (0.24, 0.49, 0.14, 0.71, 0.93), (0.24, 0.35, 0.29, 0.51, 1.12),
    (0.24, 0.28, 0.45, 0.74, 1.34), (0.24, 0.70, 0.39, 0.80, 0.87),
    (0.09, 0.35, 0.29, 0.68, 1.59), (0.12, 0.35, 0.29, 0.63, 1.43),
    (0.15, 0.35, 0.29, 0.61, 1.29), (0.18, 0.35, 0.29, 0.58, 1.21),
    (0.21, 0.35, 0.29, 0.53, 1.16), (0.12, 0.28, 0.29, 0.71, 1.63),
    (0.12, 0.43, 0.29, 0.76, 1.26), (0.12, 0.49, 0.29, 0.70, 1.17),
    (0.12, 0.56, 0.29, 0.61, 1.09), (0.12, 0.63, 0.29, 0.63, 1.01),
    (0.12, 0.35, 0.14, 0.53, 1.30), (0.12, 0.35, 0.17, 0.54, 1.33),
    (0.12, 0.35, 0.20, 0.55, 1.35), (0.12, 0.35, 0.24, 0.59, 1.52),
    (0.12, 0.35, 0.30, 0.69, 1.56), (0.12, 0.35, 0.36, 0.67, 1.60),
    (0.12, 0.35, 0.39, 0.71, 1.48), (0.12, 0.35, 0.42, 0.72, 1.46),
    (0.12, 0.35, 0.45, 0.72, 1.50),
)))  # fmt: skip

DIAMETER_M = 1.2
SOLIDITY, HEIGHT_M, WEIGHT_KG = 0.12, 0.42, 0.4765
# The paper gives no buoyancy, but its base case appears as Bw/B = 0.29.
BUOYANCY_KG = WEIGHT_KG / 0.29
# The weight is taken to be a limp leaded rope at the foot, and the twine as light as it may be.
CAGE = Cage(
    DIAMETER_M, HEIGHT_M, SOLIDITY, twine_mm=0.6, twine_density_kg_m3=1030, netting="diamond"
)
DEFAULT_LOADS = Case(CAGE, Model(water_density_kg_m3=1000, viscosity_m2_s=1e-6))
PAPERS_LOADS = DEFAULT_LOADS.changed({"loads": "dong", "wake": "loland"})
# The table gives no speed. For each law, this is the one of the paper's five that fits it best.
SPEEDS_M_S = (0.1, 0.2, 0.3, 0.4, 0.5)
LAWS = {
    "our loads": (DEFAULT_LOADS, 0.2),
    "paper's loads": (PAPERS_LOADS, 0.1),
    "uncalibrated loads": (DEFAULT_LOADS.changed({"loads": "kristiansen-faltinsen"}), 0.2),
}


def design(solidity: float, height_m: float, weight_kg: float, speed_m_s: float) -> Values:
    cage = {"solidity": solidity, "wall_depth_m": height_m}
    return {**cage, "lead_line_kg_per_m": weight_kg / math.pi / DIAMETER_M, "speed_m_s": speed_m_s}


def recompute(base: Case, speed_m_s: float, jobs: int | None = None) -> list[Result]:
    """Our result for each row of the table."""
    cases = {
        index: design(row.solidity, row.height * DIAMETER_M, row.weight * BUOYANCY_KG, speed_m_s)
        for index, row in enumerate(TABLE)
    }
    return [result for _, result in sorted(run_cases(base, cases, jobs))]


def ratios(results: list[Result], name: str) -> list[float]:
    """Our result divided by the table's, for each row. A row that failed counts as zero."""
    pairs = zip(results, TABLE, strict=True)
    return [(getattr(ours, name) or 0) / getattr(row, name) for ours, row in pairs]


def mean_difference(ratios: list[float]) -> float:
    """The mean difference, in per cent of the table's figures."""
    return 100 * sum(abs(ratio - 1) for ratio in ratios) / len(ratios)
