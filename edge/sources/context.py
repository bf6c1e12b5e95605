"""What every driver is given."""

import threading
from dataclasses import dataclass, field

from edge.clock import Clock
from edge.site import Site
from edge.sources.shares import ActiveSources
from hw.mount import Compass


@dataclass(frozen=True)
class Context:
    """The site, the time, the signal to stop, and the little that drivers share."""

    site: Site
    clock: Clock
    stop: threading.Event
    compass: Compass = field(default_factory=Compass)  # the last heading from any source
    company: ActiveSources = field(default_factory=ActiveSources)  # the sources that give readings
