"""Public databases: where they come from, their patients and their labels. Also the simulator."""
