from lotwise.store.plants import *  # noqa: F403
