"""Statistics on simulation output."""
