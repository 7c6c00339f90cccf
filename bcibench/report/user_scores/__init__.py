"""Reading a table of scores that a user wrote."""
