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
                     its first guess, and `faults` reports it once it has lasted. `_suspicion`
                     doubts an intact net that depth tags cannot tell from a hauled one.

These modules share some terms.

    belief           The filter's state: a mean and a covariance.
    push             The current as the state holds it: drag factor * U |U|, for each layer.
    response         The net solved for one state, with its derivatives: h(x) and its Jacobian.
    gate             The chi-squared test of an innovation.
    stray            One outlier, which its sensor has not repeated.
    locator          Any sensor on the net, so also a depth tag.
    sounding         One sensor's mean ranges and depth, before any learnt correction.
    directed         Said of a measurement that shows by itself which way the current flows.
                     A depth does not.
    moment           One measurement from each sensor, all from about the same time.
    library          Shapes solved in advance for uniform currents. They give the filter a start,
                     and show when several directions fit equally well.
    installation     The slow unknowns, such as the sensors' true places, their biases and the
                     fouling. The calibrator fits them to many moments, and the filter uses them.
    knot, tie, flex  A knot is where a sensor is really tied. A tie is how far it has moved from
                     there. A flex is the net model's own error at that point.
    haul             The crew lifts the sinker tube or the cone.
    cause            The explanation of the net's shape: intact, a kind of haul or a kind of damage.
                     The one that stands is the one that the filter now assumes.
    astray           Said of a sensor that has left its place on the net.
    doubt            A reason why the estimate's quality is only `degraded`.
"""
