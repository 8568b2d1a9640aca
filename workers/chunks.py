from lotwise.workers.dispatch import MAX_SECONDS as MAX_SECONDS
from lotwise.workers.dispatch import parcels as parcels
