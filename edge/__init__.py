"""What runs on the box: site file, evidence, net model, estimator, alarms, log and UI."""

from edge.moved import keep_old_paths

keep_old_paths()
