"""A plan as files for the shop floor and the MES, in the clock times of the plant's zone."""
