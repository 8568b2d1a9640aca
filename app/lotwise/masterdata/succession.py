from lotwise.masterdata.damage import *  # noqa: F403
