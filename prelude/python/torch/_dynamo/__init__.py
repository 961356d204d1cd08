from torch._dynamo._backends import list_backends, lookup_backend, register_backend
from torch._dynamo._entry_points import (
    OptimizedModule,
    allow_in_graph,
    assume_constant_result,
    disable,
    graph_break,
    mark_dynamic,
    optimize,
    reset,
    set_stance,
)
from torch._dynamo._explain import explain
from torch.compiler import is_compiling

maybe_mark_dynamic = mark_dynamic
