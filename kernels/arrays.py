"""The arrays that kernels take. Importing this, or any module named `records`, is cheap."""

from typing import Annotated

import numpy as np
from numpy.typing import NDArray

# With the dtype and the number of axes that Numba is told of.
Int32s = Annotated[NDArray[np.int32], np.int32, 1]
Int64s = Annotated[NDArray[np.int64], np.int64, 1]
Float32s = Annotated[NDArray[np.float32], np.float32, 1]
Float32Table = Annotated[NDArray[np.float32], np.float32, 2]
Int32Table = Annotated[NDArray[np.int32], np.int32, 2]
Int64Table = Annotated[NDArray[np.int64], np.int64, 2]

LANES = 16  # of a vector
