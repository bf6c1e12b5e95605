"""Reads recordings for replay: tables, loggers' exports and captures of NMEA sentences."""

from edge.sources.recording.flags import read_options
from edge.sources.recording.options import ReadOptions
from edge.sources.recording.reader import Recording

__all__ = ["ReadOptions", "Recording", "read_options"]
