"""Copies a box's log to shore.

On the box, `sender` answers requests about the log. On shore, `transfer` sends them over a `link`
and stores the rows in a `target`. The shore side makes all the decisions, so a box seldom needs
upgrading.
"""
