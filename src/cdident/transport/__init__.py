"""From the convection-diffusion equation to a state-space model."""
