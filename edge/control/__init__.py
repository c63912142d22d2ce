"""Pure logic that counts time in samples: switch, programs, modes, faults and the gate."""
