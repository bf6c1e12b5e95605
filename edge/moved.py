"""The modules and names that earlier releases offered, and where each one is now.

Code that exists only for those releases is in `edge.legacy`. It is imported on first use.
"""

import importlib
import sys
from collections.abc import Sequence
from functools import partial
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from types import ModuleType
from typing import Any

# An old path with one successor gives that very module. An old package, or a module that was
# split, gives a module that holds the names of all its successors.
MOVED: dict[str, tuple[str, ...]] = {
    "edge.alarms.dispatch": ("edge.delivery.dispatch",),
    "edge.alarms.incidents": ("edge.delivery.incidents",),
    "edge.alarms.outbox": ("edge.messages.outbox",),
    "edge.alarms.webhooks": ("edge.delivery.webhooks",),
    "edge.alarms.wording": ("edge.messages.wording",),
    "edge.cache": ("edge.kernels.cache",),
    "edge.current": ("edge.net.current",),
    "edge.delivery.telling": ("edge.delivery.policy",),
    "edge.estimators.fit.care": ("edge.estimators.fit.installation_prior",),
    "edge.estimators.fit.fouling": ("edge.legacy.fouling",),
    "edge.estimators.fit.statement": ("edge.estimators.fit.estimate_builder",),
    "edge.evidence.hearing": ("edge.evidence.ages",),
    "edge.filters": ("edge.evidence.filters",),
    "edge.health": ("edge.evidence.health",),
    "edge.intake": ("edge.evidence.intake",),
    "edge.jit": ("edge.kernels.jit",),
    "edge.kernel_store": ("edge.kernels.store",),
    "edge.latest": ("edge.messages.latest",),
    "edge.log.spells": ("edge.log.disturbances",),
    "edge.log.status": ("edge.view.status",),
    "edge.messages.desk": ("edge.messages.command_handler",),
    "edge.messages.hatch": ("edge.messages.control_socket",),
    "edge.messages.tray": ("edge.messages.recipient_queue",),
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
    "edge.view.limits": ("edge.alarms.limits",),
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

# For each of today's modules, its old names. An old name is `name` or `Class.attribute`.
# The new name is in the same module or class, unless it is written as `module:name`.
RENAMED: dict[str, dict[str, str]] = {
    "edge.alarms.limits": {"Finding": "RuleResult"},
    "edge.alarms.rules": {
        "Finding": "RuleResult",
        "NET_RULES": "edge.alarms.kinds:NET_RULES",
        "RULES": "edge.alarms.kinds:RULES",
    },
    "edge.alarms.watch": {"DAMAGE_HOLD_S": "edge.alarms.kinds:DAMAGE_HOLD_S"},
    "edge.delivery.dispatch": {"Dispatcher.desk": "commands"},
    "edge.delivery.incidents": {"Course": "IncidentStatus", "RELATED": "edge.alarms.kinds:RELATED"},
    "edge.delivery.policy": {
        "Teller": "NotificationPolicy",
        "NEVER_MUTED": "edge.alarms.kinds:NEVER_MUTED",
        "WORSE_AFTER_S": "edge.delivery.pipeline:WORSE_AFTER_S",
    },
    "edge.delivery.webhooks": {"webhook_items": "edge.legacy.messages:webhook_items"},
    "edge.estimators.fit.calibrator": {
        "Calibrator.care": "prior",
        "Calibrator.open_minded": "inflated_prior",
    },
    "edge.estimators.fit.correction": {
        "Correction": "edge.legacy.estimator:Correction",
        "UpdateResult.doubted": "outliers",
        "UpdateResult.surprised": "gate_failed",
    },
    "edge.estimators.fit.diagnosis": {"Diagnosis.choose": "edge.legacy.estimator:choose"},
    "edge.estimators.fit.estimate_builder": {"Statement": "EstimateBuilder"},
    "edge.estimators.fit.estimator": {
        "FitEstimator.doubt_ties": "edge.legacy.estimator:doubt_ties",
        "FitEstimator.ties": "edge.legacy.estimator:ties",
    },
    "edge.estimators.fit.faults": {
        "Faults.insist": "edge.legacy.estimator:persistent",
        "Faults.persistent": "edge.legacy.estimator:persistent",
        "Faults.review": "edge.legacy.estimator:review",
    },
    "edge.estimators.fit.installation": {
        "Finding": "LearntValue",
        "tie_offsets": "edge.legacy.estimator:tie_offsets",
    },
    "edge.estimators.fit.installation_prior": {
        "Care": "InstallationPrior",
        "InstallationPrior.never_cleaner_than_new": "edge.legacy.estimator:never_cleaner_than_new",
    },
    "edge.estimators.fit.learning": {"Learning.applied": "edge.legacy.estimator:applied"},
    "edge.estimators.fit.measurements": {
        "Tied": "LocatorMeasurement",
        "Seen": "SightingMeasurement",
        "Metered": "CurrentMeasurement",
    },
    "edge.estimators.fit.moments": {
        "Lately": "edge.estimators.fit.window:MeasurementWindow",
        "Moment": "CalibrationMoment",
    },
    "edge.estimators.fit.prior": {"Prior.afresh": "reset_current", "Prior.later": "predict"},
    "edge.estimators.fit.response": {"Responder": "ForwardModel"},
    "edge.estimators.fit.tracker": {
        "Tracker.afresh": "reset_current",
        "Tracker.heard_at": "used_at",
        "Tracker.update": "edge.legacy.estimator:update",
    },
    "edge.evidence.ages": {"Hearing": "SensorAges", "SensorAges.among": "set_aside_for"},
    "edge.evidence.intake": {"Intake.paces": "report_intervals"},
    "edge.evidence.conditions": {"Condition.news": "notices"},
    "edge.evidence.heading": {"Heading.on_cage": "to_cage_axes"},
    "edge.evidence.sound": {"SoundSpeed.tell": "use_learnt", "SoundSpeed.is_told": "is_learnt"},
    "edge.evidence.pace": {"Pace": "ReportInterval"},
    "edge.forecast.history": {"History": "PastSeries"},
    "edge.forecast.planning": {
        "Squeeze": "LimitCrossing",
        "squeezes": "limit_crossings",
        "likely_squeezes": "likely_crossings",
    },
    "edge.log.disturbances": {
        "LOWERED": "edge.log.sentences:LOWERED",
        "Spell": "Disturbance",
        "spells": "disturbances",
        "work_spells": "work_periods",
    },
    "edge.messages.command_handler": {"Desk": "CommandHandler"},
    "edge.messages.control_socket": {"hatch_items": "control_socket_items"},
    "edge.messages.latest": {"Moment": "LiveSnapshot"},
    "edge.messages.recipient_queue": {"Tray": "RecipientQueue"},
    "edge.messages.wording": {"change_text": "edge.legacy.messages:change_text"},
    "edge.net.implicit": {"History": "BdfHistory"},
    "edge.sources.recording.cells": {"Remembered": "ParseCache"},
    "edge.sources.recording.columns": {
        "time_columns": "edge.sources.recording.clock:time_columns",
        "zone_in": "edge.sources.recording.zones:zone_in",
    },
    "edge.sources.recording.dates": {"Unsettled": "AmbiguousDate"},
    "edge.sources.recording.layout": {"Unfit": "UnreadableHeader"},
    "edge.sources.recording.loggers": {"NoDepths": "edge.sources.recording.depths:NoDepths"},
    "edge.sources.shares": {"Company": "ActiveSources"},
    "edge.ui.feed": {"Pulse": "HeartbeatWatch"},
    "edge.ui.pages.forecast": {"Behind": "PastVolume"},
    "edge.ui.pages.history": {"History": "HistoryPage"},
    "edge.view.forecast": {"squeeze_words": "crossing_words", "squeeze_data": "crossing_data"},
    "edge.view.moment": {"Moment": "NetSnapshot"},
    "hw.nmea.setup": {"Names.stranger": "name_for_unknown"},
    "tools.reporting.chafing": {"Rub": "RopeContact"},
    "tools.reporting.farm": {"Cage.squeezes": "crossings"},
    "tools.reporting.planner": {"Wishes": "PlanOptions", "PlanOptions.squeezes": "crossings"},
    "tools.study.factors": {"spelt": "as_text"},
    "tools.study.history": {"History": "MeasuredStates"},
    "tools.survey.calibration": {"Finding": "SiteCorrection"},
}


class _OldPaths(MetaPathFinder, Loader):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if fullname in MOVED:
            return ModuleSpec(fullname, self)
        spec = PathFinder.find_spec(fullname, path) if fullname in RENAMED else None
        if spec and spec.origin:
            spec.loader = _WithOldNames(fullname, spec.origin)
        return spec

    def exec_module(self, module: ModuleType) -> None:
        successors = [importlib.import_module(name) for name in MOVED[module.__name__]]
        if any(name.startswith(f"{module.__name__}.") for name in MOVED):
            module.__path__ = []
        elif len(successors) == 1:
            sys.modules[module.__name__] = successors[0]
            return
        for one in reversed(successors):
            vars(module).update({k: v for k, v in vars(one).items() if not k.startswith("__")})
        vars(module)["__getattr__"] = partial(_old_name, module.__name__, successors)


class _WithOldNames(SourceFileLoader):
    """Loads a module as usual, and then adds its old names."""

    def exec_module(self, module: ModuleType) -> None:
        super().exec_module(module)
        vars(module)["__getattr__"] = partial(_old_name, module.__name__, [module])
        for old, new in RENAMED[module.__name__].items():
            owner, _, attribute = old.rpartition(".")
            if owner:
                setattr(getattr(module, owner), attribute, _OldAttribute(new))


class _OldAttribute:
    """Stands in a class for a method or an attribute that has another name now."""

    def __init__(self, new: str) -> None:
        self._new = new

    def __get__(self, instance: object, owner: type) -> Any:
        if ":" in self._new:
            return _find(None, self._new).__get__(instance, owner)
        return getattr(owner if instance is None else instance, self._new)

    def __set__(self, instance: object, value: object) -> None:
        setattr(instance, self._new, value)


def _old_name(asked: str, modules: list[ModuleType], name: str) -> Any:
    for module in modules:
        if new := RENAMED.get(module.__name__, {}).get(name):
            return _find(module, new)
    raise AttributeError(f"module {asked!r} has no attribute {name!r}")


def _find(home: ModuleType | None, new: str) -> Any:
    module, _, name = new.rpartition(":")
    return getattr(importlib.import_module(module) if module else home, name)


def keep_old_paths() -> None:
    """Makes every path in `MOVED` and every name in `RENAMED` importable."""
    if not any(isinstance(finder, _OldPaths) for finder in sys.meta_path):
        sys.meta_path.insert(0, _OldPaths())
