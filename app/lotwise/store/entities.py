from lotwise.plant.entities import *  # noqa: F403
