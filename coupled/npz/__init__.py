"""What the fish eat: NEMURO plankton and its exchanges."""
