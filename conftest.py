import os

# pytest runs a worker on each core. Threads of linear algebra beside them would only wait for each other.
os.environ.setdefault("OMP_NUM_THREADS", "1")

import matplotlib

matplotlib.use("Agg")  # no test or docstring example may open a window
