"""Statistics on arrays and tables: damage models, capacities, fragility curves, hazard and reliability."""
