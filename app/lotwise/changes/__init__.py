"""This package follows a recommended change through its evidence and its approval into the ERP."""
