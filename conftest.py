import matplotlib

matplotlib.use("Agg")  # no test or docstring example may open a window
