"""From a map to every crossing, solved and ranked."""
