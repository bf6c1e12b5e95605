"""Every tuning value of the `fit` estimator, with its unit, its meaning and its source.

The source is the last word of each comment:

    sea       a round figure for coastal water, weather or netting
    farm      a round figure for how a farm measures, ties and works
    stats     a usual choice in statistics
    trials    chosen on generated cages, and never on one recording
    cost      a trade of accuracy for processor time

The odds between causes are a table in `causes.py`. A penalty is -2 ln(odds), so it adds to a
chi-squared. The net's size is the root of its diameter times its wall's depth. A push is the drag
factor times U |U|. A change here shows in the table that `test_reference_replay.py` keeps.
"""

from dataclasses import dataclass

_HOUR, _DAY = 3600.0, 86_400.0


@dataclass(slots=True)
class Tuning:
    """The code reads `TUNING` whenever it needs a value, so a test can override one."""

    # The current. Each variation has an sd of `fixed + part * speed`.
    unknown_speed: float = 0.4  # m/s, the sd of a current that nothing is known of. Sea
    wander_fixed: float = 0.08  # m/s, the random walk of the mean over depth. Trials
    wander_part: float = 0.18  # of the speed, the same. Trials
    wander_s: float = _HOUR  # s, in which it walks that far. Sea
    shear_fixed: float = 0.1  # m/s, the layers' differences from that mean. Sea
    shear_part: float = 0.15  # of the speed, the same. Sea
    shear_s: float = 1800.0  # s, in which the shear is forgotten. Trials
    shear_depth: float = 0.5  # of the net's depth, over which layers are alike. Sea
    lateral_sd: float = 0.03  # of the speed, its change across the cage's radius. Sea
    lateral_s: float = 2 * _HOUR  # s, in which that is forgotten. Sea
    least_change_rate: float = 0.1  # of the variances above, the least that is learnt. Trials
    change_rate_updates: float = 40.0  # updates, over which that rate is averaged. Stats
    change_rate_s: float = _HOUR  # s of silence, after which the learnt rate counts half. Sea

    # The net model's own error.
    model_error: float = 0.015  # of how far the current has moved a point. Trials
    model_error_s: float = _HOUR  # s, in which that error is forgotten. Trials
    lean_doubles_error: float = 0.6  # of the wall's depth, the foot's swing that doubles it. Trials
    limp_cone_error: float = 6.0  # times more, on a cone that has lost its weight. Trials
    library_error: float = 0.1  # of a point's move, for shapes that have no shear. Trials
    tie_error: float = 0.002  # of the net's size, the least error at a point. Farm
    least_volume_sd: float = 0.0005  # of the volume, even in still water. Trials
    tube_lift_error: float = 0.03  # of the tube's lift. Trials
    slack_lift_error: float = 0.1  # of that lift, more where its netting hangs loose. Trials
    cone_lift_error: float = 0.06  # of the cone's lift, or of its depth if more. Trials
    drop_error: float = 0.15  # of the drop of one side of the foot. Trials
    lost_weight_error: float = 0.012  # of the volume, with no centre weight. Trials

    # Physics that the site file cannot know. Each is an sd, unless it is named a mean.
    lift_sd: float = 0.35  # ln of a factor. Published laws differ by 1.45, and tows ask more. Sea
    fouling_sd: float = 0.3  # ln of a factor on the drag, its top share and the wake at once. Sea
    drag_sd: float = 0.12  # ln of a factor, on the drag alone. Sea
    top_drag_sd: float = 0.5  # ln of a factor, on the drag at the surface alone. Sea
    top_drag_mean: float = 0.2  # the same. Fouling, skirts and currents are strongest there. Sea
    wake_sd: float = 0.35  # ln of a factor, on the wake alone. Sea
    netting_sd: float = 95.0  # kg/m³, half the range from nylon, 1,140, to polyethylene, 950. Sea
    netting_mean: float = -95.0  # kg/m³ from nylon, halfway, unless the site file states it. Sea
    ballast_sd: float = 0.1  # of the centre weight. Farm
    oval_sd: float = 0.015  # strain of the collar, at 0.5 m/s. Farm
    shelter_sd: float = 0.16  # of the speed, its lasting change across the radius. Farm
    shelter_edge: float = 0.25  # of the radius, the half width of a neighbour's wake's edge. Trials
    sound_speed_sd: float = 0.01  # of the speed of sound. Sea

    # The air's pressure, as metres of water.
    air_sd: float = 0.17  # m, about standard pressure, in a northern winter. Sea
    air_smooth_s: float = 28 * _HOUR  # s, its Matérn scale, for 3 hPa in three hours. Sea
    air_jitter: float = 0.005  # m, from one moment to the next. Sea
    air_memory_s: float = 2 * _DAY  # s, of the random walk that the filter uses for it. Sea
    barometer_offset_sd: float = 0.03  # m, its constant error. Farm
    reference_offset_sd: float = 0.2  # m, the reference tag's constant error. Farm
    air_average_s: float = 900.0  # s, over which those two are averaged. Trials
    air_valid_s: float = 2 * _HOUR  # s, for which their last reading serves. Sea

    # Slack water, which gives depth tags their zero.
    trough_s: float = 3 * _HOUR  # s before and after a trough, in which it is the deepest. Sea
    slack_chance: float = 0.9  # that a trough is slack water. Sea
    slack_share: float = 0.25  # of the time, in which a current is too weak to lift the net. Sea
    flowing_s: float = 4.5 * _HOUR  # s, the longest that a tide flows faster than that. Sea
    sinking_s: float = 1500.0  # s, over which tags are seen to have stopped sinking. Trials
    steady_troughs: int = 2  # that are assumed to agree, before any is seen. Stats
    least_tag_noise: float = 0.4  # of one reading's sd, that stays in a tag's mean. Farm
    slack_rise: float = 0.0006  # of the net's size, the tags' mean rise at slack water. Trials
    slack_rise_sd: float = 0.0007  # of the net's size, the sd of that. Trials
    unequal_rise: float = 1.0  # of the tags' mean rise, the sd of each one's about it. Trials
    flowing_rise: float = 0.045  # of the net's size, the range of other troughs' rises. Sea
    weak_rise_sd: float = 0.005  # of the net's size, a rise too small to linearise. Trials
    slack_worth: float = 4.0  # times that of another moment, when moments are dropped. Trials

    # The survey and the knots, at a level of 1. Lengths shrink for a net under `full_size`.
    full_size: float = 18.0  # m. Farm
    transducer_sd: float = 0.6  # m, north and east. Farm
    transducer_depth_sd: float = 0.4  # m. Farm
    centre_sd: float = 0.2  # m, the survey's centre. Farm
    north_sd_deg: float = 1.0  # degrees, the survey's north. Farm
    knot_round_deg: float = 5.0  # degrees, a knot's bearing. Farm
    knot_down_sd: float = 0.8  # m. Farm
    knot_out_sd: float = 0.1  # m. Farm
    girth_sd: float = 0.003  # of the cage's size. Farm
    depth_bias_sd: float = 0.15  # m, a depth sensor's constant error. Farm
    depth_drift_sd: float = 0.1  # m a day. Farm
    collar_turn_deg: float = 0.7  # degrees, that no compass has measured. Farm
    collar_turn_s: float = _HOUR  # s, in which that is forgotten. Farm
    observer_s: float = 120.0  # s, in which an ROV's own error is forgotten. Farm
    usual_levels: tuple[float, ...] = (0.07, 0.35, 1.0)  # instruments, care, usual work. Farm
    level_spread: float = 0.45  # ln of a factor, between groups of one kind of work. Trials
    absent_chance: float = 0.6  # that an oval collar, a shelter or a drift is not there. Farm
    gross_level: float = 2.5  # that allows for a gross mistake in a knot or a transducer. Farm
    gross_centre_level: float = 10.0  # the same for the survey's centre. Farm
    unsurveyed_range_sd: float = 0.5  # m, more on a range until a survey is learnt. Farm

    # Mistakes that are named.
    gross_centre: float = 0.07  # of the net's size. Farm
    gross_place: float = 0.13  # of the net's size, for a transducer or a sensor's depth. Farm
    gross_bearing_deg: float = 18.0  # degrees. Farm
    gross_sds: float = 3.0  # its own sds, that it must also exceed. Stats
    naming_s: float = 120.0  # s, for which it is seen before it is named. Farm
    degraded_s: float = 1800.0  # s, for which it then makes the state degraded. Farm

    # The calibrator.
    most_moments: int = 72  # that are fitted together. Cost
    moment_every_part: float = 0.25  # of the time since the first, between moments. Cost
    moment_soonest_s: float = 50.0  # s, the least time between them. Cost
    moment_latest_s: float = 600.0  # s, the most, at first. Cost
    settled_after_s: float = 6 * _HOUR  # s, half a tide. Sea
    moment_settled_s: float = 1500.0  # s, between moments after that. Cost
    moment_memory_s: float = 7 * _DAY  # s, in which a moment's weight fades, as nets foul. Sea
    moment_trial_s: float = 900.0  # s, for which a haul may go on unseen. Farm
    alike_s: float = 900.0  # s, for which moments share their eddies. Sea
    alike_in_current: float = 0.1  # of the model's error, shared in the same current. Trials
    same_push_part: float = 0.25  # of the push, within which two currents are the same. Trials
    same_push: float = 0.01  # m²/s², more for the same. Trials
    stale_sds: float = 1.0  # sds that readings move before a moment is linearised again. Cost
    still_reach: float = 0.1  # of `linear_reach`, for the shape in still water. Cost
    most_relinearised: int = 2  # moments at a time. Cost
    student_tail: float = 6.0  # degrees of freedom, for a moment that does not fit. Stats
    # Factors on the variances of the model's error, the lateral current and the shear:
    least_roughness: tuple[float, ...] = (0.2, 0.05, 1.0)  # Trials
    most_roughness: tuple[float, ...] = (400.0, 40.0, 4.0)  # Trials
    roughness_weight: tuple[float, ...] = (1.0, 0.5, 3.0)  # readings that 1 counts as. Trials

    # The update.
    most_iterations: int = 8  # Cost
    longest_step: float = 0.15  # of the net's size, in one iteration. Trials
    last_step: float = 0.015  # of the net's size, a step so short that it ends them. Cost
    near_fit: float = 0.025  # of the net's size, a residual that the line search lets be. Trials
    linear_reach: float = 0.018  # of the net's size, over which slopes serve. Cost
    depths_reach: float = 2.0  # a factor on those two, where there are only depths. Cost
    solver_tolerance: float = 5e-4  # of the load, that a shape may be out of balance. Cost
    linear_steps: int = 23  # updates for which they serve. Cost
    hopeless_penalty: float = 40.0  # behind the best cause, at which another is given up. Cost
    gate_sds: float = 4.0  # sds of chi-squared, above which the gate fails. Stats
    one_wrong_penalty: float = 20.0  # that one sensor is wrong at an update. Stats
    all_wrong_penalty: float = 40.0  # that all are. Stats
    wrong_by: float = 0.2  # of the net's size, the error of a wrong sensor. Farm
    wrong_by_sds: float = 10.0  # its own sds, the same for one that is not on the net. Farm
    leap_penalty: float = 10.0  # that the current has leapt. Trials
    turn_penalty: float = 2.0  # that depth tags were fitted in the wrong direction. Trials
    noisy_misfit: float = 1.5  # chi-squared a row, above which the noise is raised. Stats
    noise_up: float = 1.03  # a factor at each such update. Trials
    noise_down: float = 0.99  # a factor at each other one. Trials
    most_noise: float = 30.0  # a factor on the readings' variance. Trials
    netting_moment_worth: float = 0.3  # of a moment, as those a minute apart are alike. Trials
    netting_drift: float = 0.1  # of the netting's weight, the sd that each one adds. Trials
    netting_step: float = 0.25  # of the netting's weight, the most that one changes it. Trials

    # The library of shapes.
    ruled_out: float = 6.0  # chi-squared above the best candidate's. Stats
    rival_deg: float = (
        40.0  # degrees from the filter's direction, beyond which one is a rival. Trials
    )
    rival_margin: float = 1.0  # chi-squared above the filter's, up to which a rival is tried. Cost
    rival_s: float = 600.0  # s, between such trials. Cost
    same_way_deg: float = 50.0  # degrees, within which a direction is known. Farm
    direction_s: float = 1800.0  # s, for which a measured direction holds. Sea

    # When readings are used.
    mean_s: float = 60.0  # s, over which a moment's readings are averaged. Trials
    tag_mean_s: float = 600.0  # s, the same for depth tags in the calibrator's moments. Trials
    oldest_s: float = 180.0  # s, for which a slow sensor's last reading counts. Sea
    brief_s: float = 20.0  # s, the same for a net that may be moving. Farm
    awaited_s: float = 2100.0  # s, for which a silent sensor is waited for. Farm
    new_sensors_s: float = 120.0  # s, that a first reading waits for the other sensors'. Farm
    check_s: float = 60.0  # s, between checks of a moment by itself. Cost
    patience_s: float = 50.0  # s, from a failed gate to the diagnosis. Farm
    persistent_outliers: int = 6  # updates in a row, after which an outlier is believed. Stats
    review_s: float = 300.0  # s, between diagnoses while a cause stands. Cost
    stated_ahead: float = 0.3  # of a silence, by which its sds are stated in advance. Cost

    # Hauls and damage. `slip` is the least move that counts, unless the site file has `slip_m`.
    slip: float = 0.04  # of the net's size. Farm
    slip_allowance: float = 0.1  # of how far the current has moved a sensor, more for it. Trials
    haul_begun: float = 0.2  # of the slip, from which a lift is followed. Trials
    haul_at_start: float = 2.0  # slips, the least lift that a first reading can show. Farm
    least_drop: float = 1.5  # slips, for one side of the foot. Trials
    hauling_speed: float = 0.015  # m/s, the sd of a lift's speed. Farm
    settling_speed: float = 0.001  # m/s, the same for a dropped foot. Farm
    astray_penalty: float = 14.0  # that a sensor has left its place. Trials
    risen_penalty: float = 12.0  # more, that it has floated up. Trials
    standing_penalty: float = -6.0  # that a sensor which was astray still is. Trials
    gradual_penalty: float = 8.0  # that a sudden cause shows only gradually. Trials
    poor_model_penalty: float = 6.0  # that the model is much worse than usual just now. Trials
    poor_model_error: float = 4.0  # times its usual error, then. Trials
    strained_sds: float = 2.5  # of the model's usual error, beyond which a haul is tried. Stats
    most_undercurrent: float = 0.2  # m/s, by which the current grows below the wall. Sea
    undercurrent_part: float = 0.3  # of the speed beside the wall, more for it. Sea
    undercurrent_sd: float = 0.07  # m/s, the sd of its growth beyond that. Trials
    working_speed: float = 0.22  # m/s, whose push is the sd of that in which crews haul. Farm
    gale_speed: float = 0.6  # m/s, above which depth tags are also tried as a haul. Sea
    unannounced_penalty: float = 6.0  # more for a haul that only depth tags show. Trials
    ambiguous_penalty: float = 16.0  # behind an intact net, within which a haul is possible. Trials
    cleared_penalty: float = 30.0  # the same, beyond which a shape is clearly no haul. Cost
    cleared_review_s: float = _HOUR  # s, between diagnoses then. Cost
    cleared_growth: float = 1.25  # a factor on the current's speed, which ends that. Cost
    mistaken_penalty: float = 6.0  # that the installation was learnt wrongly. Trials
    restored_wears_off: float = 6.0  # at each review that a lost weight seems back. Trials
    restored_speed: float = 0.15  # m/s, the least current that shows the weight. Sea
    suspects: int = 3  # sensors that are tried as astray. Cost
    lost_weight: float = 0.6  # of the centre weight, that must be gone. Farm
    lifted_s: float = 50.0  # s, for which a lift lasts before it is told. Farm
    misfit_s: float = 60.0  # s, for which a fault lasts before it is an event. Farm
    damage_s: float = 240.0  # s more before it is an alarm, as a haul begins alike. Farm
    damage_readings: int = 3  # that must show it. Stats
    clear_s: float = 1800.0  # s without it, before it clears. Farm


TUNING = Tuning()
