"""Long-crested linear waves: one regular train, or an irregular sea with a JONSWAP spectrum."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edge.arrays import Floats
from edge.kernels.jit import clear, kernel
from edge.net.series import sin_cos, single_exp, single_sin_cos
from edge.net.truss import GRAVITY

DEEP_M = 1e4
COMPONENTS = 64
PEAK_ENHANCEMENT = 3.3


class Waves(NamedTuple):
    """A sum of c components. Periods are as seen from the cage, whatever the current."""

    amplitude: Floats  # (c,) m
    frequency: Floats  # (c,) rad/s
    number: Floats  # (c,) rad/m
    phase: Floats  # (c,) rad
    seabed: Floats  # (c,) exp(-2 k h), the strength of the seabed's reflection
    north: float  # The unit vector along which they travel.
    east: float
    ramp: float  # s over which they build up from time zero
    # A work array for `kinematics`, in single precision: each component's values at one time.
    now: NDArray[np.float32] = np.zeros((5, 1024), np.float32)

    @classmethod
    def calm(cls) -> "Waves":
        return cls._of(np.zeros(0), np.zeros(0), np.zeros(0), 0.0, DEEP_M, 1.0)

    @classmethod
    def regular(
        cls, height_m: float, period_s: float, bearing_deg: float = 0.0, depth_m: float = DEEP_M
    ) -> "Waves":
        """Waves that travel to `bearing_deg`, in water `depth_m` deep."""
        amplitude, frequency = np.array([height_m / 2]), np.array([math.tau / period_s])
        return cls._of(amplitude, frequency, np.zeros(1), bearing_deg, depth_m, period_s)

    @classmethod
    def jonswap(
        cls,
        significant_height_m: float,
        peak_period_s: float,
        bearing_deg: float = 0.0,
        depth_m: float = DEEP_M,
        seed: int = 0,
    ) -> "Waves":
        """An irregular sea that never repeats.

        It has a random frequency in each band from 0.6 to 3 times the peak frequency.
        """
        random = np.random.default_rng(seed)
        edges = np.geomspace(0.6, 3.0, COMPONENTS + 1)
        ratio = random.uniform(edges[:-1], edges[1:])
        peak = np.exp(-0.5 * ((ratio - 1) / np.where(ratio < 1, 0.07, 0.09)) ** 2)
        energy = ratio**-5 * np.exp(-1.25 * ratio**-4) * PEAK_ENHANCEMENT**peak * np.diff(edges)
        amplitude = significant_height_m / 4 * np.sqrt(2 * energy / energy.sum())
        phase = random.uniform(0, math.tau, COMPONENTS)
        frequency = ratio * math.tau / peak_period_s
        return cls._of(amplitude, frequency, phase, bearing_deg, depth_m, peak_period_s)

    @classmethod
    def _of(
        cls,
        amplitude: Floats,
        frequency: Floats,
        phase: Floats,
        bearing_deg: float,
        depth_m: float,
        period_s: float,
    ) -> "Waves":
        deep = frequency**2 / GRAVITY
        number = deep / np.sqrt(np.tanh(deep * depth_m))
        for _ in range(6):  # Newton's method on ω² = g k tanh(k h).
            tanh = np.tanh(number * depth_m)
            number -= (number * tanh - deep) / (tanh + number * depth_m * (1 - tanh**2))
        seabed = np.exp(-2 * number * depth_m) * (number * depth_m < 15)
        north, east = math.cos(math.radians(bearing_deg)), math.sin(math.radians(bearing_deg))
        now = np.zeros((5, len(amplitude)), np.float32)
        return cls(amplitude, frequency, number, phase, seabed, north, east, 2.0 * period_s, now)

    def elevation(self, time_s: float) -> float:
        """The surface's height in m at the collar's centre."""
        height = self.amplitude @ np.cos(self.phase - self.frequency * time_s)
        return float(height * _ramp_factor(time_s / self.ramp))


@kernel
def _ramp_factor(part: float) -> float:
    part = min(part, 1.0)
    return part * part * (3 - 2 * part)


@kernel
def kinematics(
    waves: Waves, time: float, nodes: Floats, velocity: Floats, acceleration: Floats
) -> None:
    """Sets the water's `velocity` and `acceleration` (n, 3) at `nodes`, by Airy's theory."""
    strength, now, count = _ramp_factor(time / waves.ramp), waves.now, len(waves.amplitude)
    if count > now.shape[1]:
        raise ValueError("These waves have more components than `now` has room for.")
    if not count:
        clear(velocity)
        clear(acceleration)
        return
    shallow = False
    for c in range(count):
        shallow |= waves.seabed[c] > 0
        now[0, c] = (waves.phase[c] - waves.frequency[c] * time) / math.tau % 1
        now[1, c] = strength * waves.amplitude[c] * waves.frequency[c] / (1 - waves.seabed[c])
        now[2, c], now[3, c], now[4, c] = waves.frequency[c], waves.number[c], waves.seabed[c]
    for node in range(len(nodes)):
        along = np.float32((nodes[node, 0] * waves.north + nodes[node, 1] * waves.east) / math.tau)
        depth = np.float32(max(nodes[node, 2], 0.0))
        forward = down = forward_rate = down_rate = np.float32(0)
        for c in range(count):
            speed, frequency, number = now[1, c], now[2, c], now[3, c]
            sin, cos = single_sin_cos(number * along + now[0, c])
            direct = single_exp(-min(number * depth, np.float32(20)))
            level = upright = speed * direct
            if shallow:
                reflected = speed * min(now[4, c] / direct, direct)
                level, upright = level + reflected, upright - reflected
            forward += level * cos
            down -= upright * sin
            forward_rate += level * frequency * sin
            down_rate += upright * frequency * cos
        velocity[node, 0], velocity[node, 1] = forward * waves.north, forward * waves.east
        acceleration[node, 0] = forward_rate * waves.north
        acceleration[node, 1] = forward_rate * waves.east
        velocity[node, 2], acceleration[node, 2] = down, down_rate


@kernel
def surface_height(waves: Waves, time: float, north: float, east: float) -> float:
    """In m above the mean level."""
    along, height = north * waves.north + east * waves.east, 0.0
    for c in range(len(waves.amplitude)):
        angle = waves.number[c] * along - waves.frequency[c] * time + waves.phase[c]
        height += waves.amplitude[c] * sin_cos(angle)[1]
    return height * _ramp_factor(time / waves.ramp)
