"""The import paths that earlier releases offered, and where their contents are now.

An old path with one successor gives that very module. An old package, or a module that was split,
gives a module that holds the names of all its successors.
"""

import importlib
import sys
from collections.abc import Sequence
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType

MOVED: dict[str, tuple[str, ...]] = {
    "edge.alarms.dispatch": ("edge.delivery.dispatch",),
    "edge.alarms.incidents": ("edge.delivery.incidents",),
    "edge.alarms.outbox": ("edge.messages.outbox",),
    "edge.alarms.webhooks": ("edge.delivery.webhooks",),
    "edge.alarms.wording": ("edge.messages.wording",),
    "edge.cache": ("edge.kernels.cache",),
    "edge.current": ("edge.net.current",),
    "edge.filters": ("edge.evidence.filters",),
    "edge.health": ("edge.evidence.health",),
    "edge.intake": ("edge.evidence.intake",),
    "edge.jit": ("edge.kernels.jit",),
    "edge.kernel_store": ("edge.kernels.store",),
    "edge.latest": ("edge.messages.latest",),
    "edge.log.status": ("edge.view.status",),
    "edge.notebook": ("edge.files.notebook",),
    "edge.positioning": ("edge.evidence",),
    "edge.positioning.fixes": ("edge.evidence.fixes",),
    "edge.positioning.locate": ("edge.evidence.locate",),
    "edge.positioning.sound": ("edge.evidence.sound",),
    "edge.positioning.trilateration": ("edge.evidence.trilateration",),
    "edge.quality": ("edge.estimators.quality",),
    "edge.resume": ("edge.estimators.resume",),
    "edge.surface": ("edge.net.surface",),
    "edge.text": ("edge.files.text",),
    "edge.vitals": ("edge.sources.vitals",),
    "tools.exporting": ("tools.reporting.exporting",),
    "tools.installed": ("tools.commands.options.installed",),
    "tools.moored_scenario": ("tools.scenarios.moored",),
    "tools.mooring_plots": ("tools.scenarios.mooring_plots",),
    "tools.options": ("tools.commands.options", "tools.results.console"),
    "tools.output": ("tools.results.files", "tools.commands.options"),
    "tools.outputs": ("tools.results.files",),
    "tools.periods": ("tools.reporting.periods", "tools.commands.options.period"),
    "tools.plotting": ("tools.results.plotting",),
    "tools.replaying": ("tools.running.replaying",),
    "tools.scenario": ("tools.scenarios.scenario", "tools.scenarios.running"),
    "tools.sea_state": ("tools.scenarios.sea_state", "tools.commands.options.sea"),
    "tools.serving": ("tools.running.serving",),
    "tools.simulation": ("tools.scenarios.simulation",),
    "tools.study.commands": ("tools.commands.study.shared",),
    "tools.study.commands.advise": ("tools.commands.study.advise",),
    "tools.study.commands.analyse": ("tools.commands.study.analyse",),
    "tools.study.commands.scale": ("tools.commands.study.scale",),
    "tools.study.commands.sweep": ("tools.commands.study.sweep",),
    "tools.submergence": ("tools.scenarios.submergence",),
    "tools.vtk": ("tools.scenarios.vtk",),
}


class _OldPaths(MetaPathFinder, Loader):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return ModuleSpec(fullname, self) if fullname in MOVED else None

    def exec_module(self, module: ModuleType) -> None:
        successors = [importlib.import_module(name) for name in MOVED[module.__name__]]
        if any(name.startswith(f"{module.__name__}.") for name in MOVED):
            module.__path__ = []
        elif len(successors) == 1:
            sys.modules[module.__name__] = successors[0]
            return
        for one in reversed(successors):
            vars(module).update({k: v for k, v in vars(one).items() if not k.startswith("__")})


def keep_old_paths() -> None:
    """Makes every path in `MOVED` importable."""
    if not any(isinstance(finder, _OldPaths) for finder in sys.meta_path):
        sys.meta_path.insert(0, _OldPaths())
