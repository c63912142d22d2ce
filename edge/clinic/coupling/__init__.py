"""How a slow rhythm's phase shapes gamma's amplitude. docs/research.md has the method."""
