"""What the user typed, checked and in SI."""
