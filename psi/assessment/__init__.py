"""What jobs ask of a case and its response: demand, checks, damage states, repair rates and cautions."""
