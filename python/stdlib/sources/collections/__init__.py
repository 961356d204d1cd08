from ._counter import Counter
from ._deque import deque
from ._wrappers import ChainMap, UserDict, UserList
