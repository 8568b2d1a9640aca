from lotwise.masterdata.confirmation import *  # noqa: F403
