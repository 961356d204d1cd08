"""Names for type annotations, which older code imports from here."""

from typing import Any, Dict, List, Optional, Tuple, Union  # noqa: F401

from torch._jit_internal import BroadcastingList1, BroadcastingList2, BroadcastingList3  # noqa: F401
from torch.jit._async import Future  # noqa: F401
