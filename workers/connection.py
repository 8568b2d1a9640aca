from lotwise.workers.logs import ServiceConnection as ServiceConnection
