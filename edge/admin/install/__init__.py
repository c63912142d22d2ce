"""Installs, upgrades and removes the service. The files it puts in place are those of systemd/."""
