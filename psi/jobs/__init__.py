"""A folder for each job: `api` computes, `result` holds what it found, `report` shows it, `command` runs it."""
