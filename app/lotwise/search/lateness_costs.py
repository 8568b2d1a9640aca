from lotwise.search.goals import with_floors_to_go_by as with_floors_to_go_by
from lotwise.search.goals import with_nominal_lateness as with_nominal_lateness
