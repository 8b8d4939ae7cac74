"""Arrays, as NumPy, MATLAB and pandas hold them. Nothing here unpickles."""
