"""What scripts do around a model. The file passes under PyTorch, and the test runs it under Sconce."""

import copy
import io
import timeit
from typing import List, Optional

import numpy as np
import torch
from torch import nn
from torch.nn.attention import SDPBackend, sdpa_kernel
from torch.utils.data import DataLoader, Dataset, TensorDataset, random_split


def raises(kind, action, *args, **kwargs):
    try:
        action(*args, **kwargs)
    except kind:
        return True
    return False


class Scale(nn.Module):
    def forward(self, x, shifts: Optional[List[int]] = None, factor: float = 2.0):
        if shifts is not None:
            x = x + shifts[0]
        return x * factor


class Squares(Dataset):
    def __len__(self):
        return 6

    def __getitem__(self, index):
        return {"x": torch.full((2,), index), "y": index**2}


scripted = torch.jit.script(Scale())
x = torch.tensor([1.0, 2.0])


def comparing():
    close = torch.testing.assert_close
    close({"y": [scripted(x)]}, {"y": (x * 2 + 1e-6,)})
    close(x, x.double() + 0.1, rtol=0, atol=0.2, check_dtype=False)
    for other in x + 1e-4, x[:1], x.double(), x * torch.nan:
        assert raises(AssertionError, close, x, other)
    assert raises(AssertionError, close, torch.tensor(2**60), torch.tensor(2**60 + 1))
    assert raises(TypeError, close, x, 1.0)
    np.testing.assert_allclose(scripted(x).numpy(), [2.001, 4], rtol=1e-3)
    assert raises(AssertionError, np.testing.assert_array_equal, x.numpy(), 1)
    assert raises(torch.linalg.LinAlgError, torch.linalg.inv, torch.zeros(2, 2))


def loading():
    torch.manual_seed(0)
    batches = list(DataLoader(Squares(), batch_size=4, shuffle=True))
    assert [batch["y"].tolist() for batch in batches] == [[0, 16, 9, 25], [4, 1]]
    assert batches[1]["x"].tolist() == [[2, 2], [1, 1]]
    torch.manual_seed(0)
    parts = random_split(TensorDataset(torch.arange(7)), [0.5, 0.3, 0.2])
    assert [part.indices for part in parts] == [[4, 0, 5, 3], [2, 6], [1]]
    assert len(DataLoader(parts[0], batch_size=3, drop_last=True)) == 1


def timing():
    assert torch._C._jit_set_profiling_mode(False) is True
    assert torch._C._jit_set_profiling_mode(True) is False
    results = []
    with sdpa_kernel(SDPBackend.MATH):
        assert len(timeit.repeat(lambda: results.append(scripted(x)), repeat=2, number=3)) == 2
    assert len(results) == 6
    assert np.percentile([4, 1, 2], [50, 75]).tolist() == [2, 3]


def hooking():
    traced = torch.jit.trace(nn.ReLU(), x)
    traced.register_forward_hook(lambda module, args, result: result + 5)
    assert traced(-x).tolist() == [5, 5]
    assert raises(RuntimeError, scripted.register_forward_hook, print)


@torch.jit.script
def note(seen: List[bool], flag: bool):
    seen.append(flag)


def sharing():
    plain, shared = [False], torch.jit.script([False])
    for seen in plain, shared:
        note(seen, torch.tensor(True))
    assert (plain, list(shared)) == ([False], [False, True])
    layer = torch.jit.script(nn.Linear(1, 1))
    twin = copy.copy(layer)
    twin.bias = nn.Parameter(torch.tensor([9.0]))
    assert layer.bias.item() != 9 and twin.weight.data_ptr() == layer.weight.data_ptr()
    assert raises(RuntimeError, setattr, layer, "more", nn.ReLU())


def seeding():
    torch.manual_seed(0)
    assert nn.Dropout()(torch.ones(8)).tolist() == [0, 0, 2, 0, 0, 0, 2, 2]
    torch.manual_seed(0)
    assert torch.randn(20, dtype=torch.half)[12].item() == 0.75
    for low, wanted in (-0.5, [1.541, -0.2934, 0.182]), (1.5, [1.7481, 1.8841, 1.5442]):
        torch.manual_seed(0)
        values = nn.init.trunc_normal_(torch.empty(3), a=low)
        torch.testing.assert_close(values, torch.tensor(wanted), rtol=0, atol=1e-4)


def inspecting():
    _, _, shifts, factor = scripted.forward.schema.arguments
    assert (shifts.name, str(shifts.type), factor.default_value) == ("shifts", "Optional[List[int]]", 2.0)
    graph = scripted.graph
    product = graph.findNode("aten::mul")
    assert product.inputsAt(0).node() == graph.findNode("prim::If")
    assert [use.user.kind() for use in product.output().uses()] == ["prim::Return"]
    assert (len(graph.findAllNodes("aten::add")), graph.findNode("aten::add", False)) == (1, None)


def defining():
    unit = torch.jit.CompilationUnit(
        "def twice(n: int):\n    return n * 2\ndef more(n: int):\n    return twice(n) + 1\n"
    )
    assert unit.more(3) == 7
    assert raises(RuntimeError, unit.define, "def broken(n: int):\n    return n + 'a'\n")
    scripted.define("def again(self, x):\n    return self.forward(self.forward(x))\n")
    assert scripted.again(x).tolist() == [4, 8]
    assert torch.jit.load(io.BytesIO(scripted.save_to_buffer())).again(x).tolist() == [4, 8]


for check in (comparing, loading, timing, hooking, sharing, seeding, inspecting, defining):
    check()
    print(check.__name__)
