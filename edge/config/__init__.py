"""The box's one TOML file: its shape, its reader and its cross-checks."""
