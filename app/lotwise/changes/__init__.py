"""The life of a recommended change: its evidence, its approval, and its way into the ERP."""
