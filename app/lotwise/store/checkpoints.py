from lotwise.store.candidates import load_outcomes as load_outcomes
from lotwise.store.candidates import save_policies as save_policies
from lotwise.store.candidates import shrink_checkpoints as shrink_checkpoints
