"""Takes the live alarms to people."""
