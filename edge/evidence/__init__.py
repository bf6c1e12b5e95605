"""Turns raw readings into the estimator's measurements, which are called evidence.

A reading goes through these steps. `intake` receives it. `wiring` undoes any known swap of cables.
`locate` turns it into a fix, which is one position with its standard deviations. `filters` drops
outliers and averages the fixes. Once a tick, `intake` hands the averages to the estimator as a
`bundle.Evidence`.
"""
