"""The cue schedule, fitting a profile, and the verdict."""
