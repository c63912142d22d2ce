"""The box's loop on a desk computer, fed by somebody else's amplifier. Nothing here can reach a stimulator."""
