"""What a planner reads before signing a recommendation, the signing, and the way into the ERP."""
