"""Which actions bear on what, as a sparse matrix that can be applied to many sets of actions at once."""

from collections.abc import Sequence

import numpy as np
import scipy

from riskmon.monitor.common.arrays import Ints


def links(lists: Sequence[Sequence[int]], width: int) -> "scipy.sparse.csr_array":
    """Flags with a row for each list, set in the columns that it names."""
    columns: Ints = np.array([column for each in lists for column in each], np.int64)
    starts = np.cumsum([0, *map(len, lists)])
    return scipy.sparse.csr_array((np.ones(len(columns), bool), columns, starts), shape=(len(lists), width))
