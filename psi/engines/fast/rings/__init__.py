"""The steel of the beams: its curve, the fibres that follow it, and the sections that they make up."""
