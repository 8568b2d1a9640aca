from lotwise.fab.planning import MIN_REPLICATIONS as MIN_REPLICATIONS
from lotwise.fab.planning import Scored as Scored
from lotwise.fab.planning import describe as describe
from lotwise.fab.planning import rivals as rivals
from lotwise.fab.planning import score as score
from lotwise.fab.planning import scores_of as scores_of
