"""The `fit` estimator: an iterated Kalman filter over the static net model.

`estimator` decides when each part runs, and `tuning` holds every value that can be tuned.

    the filter       `unknowns` lays out the state, and `prior` predicts it. `response` solves the
                     net for a state, and `measurements` compares each kind of sensor with that.
                     `window` batches the readings. `correction` is the update, which `tracker`
                     repeats. `estimate_builder` and `uncertainty` state the result.
    the calibrator   `learning` picks `moments`, and `linearising` turns each into rows.
                     `calibrator` and `adjustment` fit them under `installation_prior`.
                     `air` and `slack` add the weather and slack water.
    hauls, damage    `causes` lists them with their odds. `diagnosis` chooses one, `freeing` gives
                     its first guess, and `faults` reports it once it has lasted.
"""
