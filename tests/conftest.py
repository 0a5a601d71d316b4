"""Two workers already fill two cores, so BLAS threads would only spin. Workers and kernels inherit this setting."""

import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
