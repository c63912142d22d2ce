"""Rehearsals: a plain script drives the real box on emulators and a virtual clock."""
