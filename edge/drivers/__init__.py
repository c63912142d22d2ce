"""Bytes and pins: the ADS1299, GPIO, stimulators, buttons, LED and buzzer."""
