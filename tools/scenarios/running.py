"""Runs a scenario, on a fixed collar or a moored one."""

from edge.net.model import Net
from edge.net.solvers import SOLVERS
from edge.site.size import slow_mesh
from tools.results import console
from tools.scenarios.scenario import Result, Scenario


def run(scenario: Scenario, title: str) -> Result:
    """Runs the scenario, and shows its progress under `title`."""
    site, duration = scenario.site, scenario.sea.duration_s
    slow = slow_mesh(site.model)

    def doing(stage: str) -> None:
        if slow:
            console.say(f"{stage}...")

    console.announce_slow_mesh(site.model)
    with console.announce_compiling(), console.progress(title, duration or 1) as reached:
        if site.mooring:
            from tools.scenarios.moored import MooredResult  # Its kernels are slow to load.

            return MooredResult.of(scenario, reached)
        doing("Ordering the mesh, and finding its shape in still water")
        net = Net(site.cage, site.model)
        doing("Finding its shape in the current")
        start = net.still if scenario.from_still else net.steady(scenario.current)
        result = Result(scenario, net, start)
        if duration:
            doing("Following it through time")
            stepper = SOLVERS[scenario.solver or site.model.solver](net.truss, start)
            result.follow(stepper, stepper.longest_step_s(net.truss), reached)
        return result
