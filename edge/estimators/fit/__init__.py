"""The `fit` estimator: an iterated Kalman filter over the static net model.

`unknowns` lays out the state, and `prior` predicts it. `response` solves the net for a state, and
`measurements` compares each kind of sensor with that. `correction` is the update, which `tracker`
repeats. `calibrator` learns the installation from `moments`. `diagnosis` chooses a cause for what
no current explains, and `faults` tells of it. `estimator` decides when each of them runs.
"""
