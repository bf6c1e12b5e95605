"""The water in the collar's pipes, trimmed to hold the collar's mean depth.

Wen et al. flood a pipe to descend, and do not say what stops the cage. Here a PID controller does,
too slowly to resist a wave. Times are in units of `sqrt(net size / g)`.
"""

from dataclasses import dataclass

FREQUENCY = 0.4
DAMPING_RATIO = 0.3
TRIM_TIME = 20.0
PUMPING_TIME = 10.0  # from empty to full


@dataclass
class Ballast:
    capacity_n: float
    trim_n: float  # the weight that is thought to make the cage hover
    mass_kg: float  # the cage's, with added mass
    time_scale_s: float
    weight_n: float = 0.0

    def update(
        self, target_m: float, depth_m: float, sinking_m_s: float, dt: float, haste: float
    ) -> None:
        """Pumps for `dt` seconds. `sinking_m_s` is relative to the target's own speed.

        `haste` multiplies the controller's speed.
        """
        scale, wanted = self.time_scale_s / haste, 0.0
        if target_m > 0:
            frequency = FREQUENCY / scale
            spring = self.mass_kg * frequency**2 * (target_m - depth_m)
            self.trim_n = self._within_capacity(self.trim_n + spring * dt / (TRIM_TIME * scale))
            brake = 2 * DAMPING_RATIO * self.mass_kg * frequency * sinking_m_s
            wanted = self._within_capacity(self.trim_n + spring - brake)
        most = self.capacity_n * dt / (PUMPING_TIME * scale)
        self.weight_n += min(max(wanted - self.weight_n, -most), most)

    def _within_capacity(self, weight_n: float) -> float:
        return min(max(weight_n, 0.0), self.capacity_n)
