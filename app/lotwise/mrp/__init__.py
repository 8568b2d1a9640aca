"""The MRP run that both engines and `lotwise mrp` share."""
