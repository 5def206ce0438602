"""Reading and validating what labs save."""
