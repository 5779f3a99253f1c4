"""One module for each job that a user has. These join the mechanics to the statistics."""
