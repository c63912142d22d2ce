"""The optional voice. It runs in the second process; the light and the buzzer need none of it."""
