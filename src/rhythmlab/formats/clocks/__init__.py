"""One model of time for all formats: samples on an even grid, on which gaps stay open."""
