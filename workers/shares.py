from lotwise.workers.dispatch import Shares as Shares
