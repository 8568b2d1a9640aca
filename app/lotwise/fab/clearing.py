from lotwise.fab.calibration import Segment as Segment
from lotwise.fab.calibration import cleared as cleared
