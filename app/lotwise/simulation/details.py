from lotwise.simulation.outcome import Details as Details
