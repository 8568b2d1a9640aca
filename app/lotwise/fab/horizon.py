from lotwise.fab.calibration import enough_extra_weeks as enough_extra_weeks
