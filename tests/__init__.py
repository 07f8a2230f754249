import os

# As in the command: idle BLAS threads only spin against our own. This runs before NumPy loads.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
