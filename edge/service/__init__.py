"""The live monitor: each pen's loop in a thread of its own, and what the pens of a box share."""

from edge.service.box import BaseService, Service
from edge.service.pen import ORDER_S

__all__ = ["ORDER_S", "BaseService", "Service"]
