"""Models for the standalone export. Each covers much, since every export costs a call of the compiler."""

import math
from typing import Dict, List, Optional, Tuple

import torch
import torch.nn.functional as F
from torch import Tensor, nn
from torch.ao import quantization

torch.manual_seed(0)


class Layers(nn.Module):
    def __init__(self):
        super().__init__()
        self.conv = nn.Conv2d(32, 32, 3, padding=1)
        self.embed = nn.Embedding(11, 6)
        self.rnn = nn.LSTM(6, 5, batch_first=True)
        self.small = nn.Sequential(
            quantization.QuantStub(), nn.Conv2d(32, 32, 3), quantization.DeQuantStub()
        ).eval()
        self.small.qconfig = quantization.get_default_qconfig("fbgemm")
        self.small = quantization.prepare(self.small)
        self.small(torch.randn(2, 32, 8, 8))
        self.small = quantization.convert(self.small)

    def forward(self, image: Tensor, tokens: Tensor, named: Dict[str, Tensor], heat: float = 2.0):
        features = self.conv(image)
        states, (last, _) = self.rnn(self.embed(tokens))
        rows = F.layer_norm(named["rows"], [37]).div(heat).softmax(-1)
        return (
            {"features": features, "long": features.tanh() * 3, "rows": rows},
            [states, last],
            self.small(image),
        )


def between_plans(x: Tensor, ids: Tensor, pair: Tuple[Tensor, Optional[Tensor]], steps: int):
    out: List[Tensor] = [
        ids * 3 - 7,
        (ids - 3) // 2,
        (ids - 3) % -3,
        ids / 2,
        ids.clamp(1, 2),
        (ids != 0) & (ids < 3),
    ]
    out += [x.argmax(), x.argmin(0), (x > 0).any(1), (x > -9).all(), (x > 0).sum(0), ids.cumsum(1), ids.max()]
    out += list(x.max(1)) + list(x.topk(3)) + list(x.topk(2, 0, largest=False))
    out += [
        x[ids],
        x[:, ids[0]],
        x[ids[0], ids[1] - 4],
        x.gather(1, ids),
        x.index_select(1, ids[1]),
        x.flip(0, -1),
    ]
    out += [
        x.repeat(2, 1, 2),
        x.triu(1),
        ids.t().reshape(-1),
        torch.cat([ids, ids], 1),
        torch.stack([ids, -ids], 1),
    ]
    out += [
        F.pad(x[None], [2, 1], "reflect"),
        F.pad(x[None], [1, 2], "replicate"),
        F.pad(x[None], [2, 2], "circular"),
    ]
    out += [
        (x * 9).to(torch.int32),
        x.double().atan(),
        torch.where(ids > 1, ids, 9),
        ids.masked_fill(ids == 1, -1),
    ]

    written = x * 1
    written[1:] = written[:-1].clone()
    written[:, 0] += 5
    written[2].relu_()
    state, other = pair[0], pair[0] * 2
    chosen = torch.zeros(8, dtype=torch.long)
    trips = 0
    for t in range(steps):
        state, other = (other + x[t % 4]).tanh(), state
        chosen[t] = int(state.argmax())
        trips += 1
        if float(state.sum()) > 4.5:
            break
    if bool(x.sum() > 0):
        side, sign = x.t().contiguous().t() + 1, 1.5
    else:
        side, sign = x - 1, -1.5
    assert trips != 7, "seven trips"
    out.append(x * math.log(steps + 8, 2))
    return out, written, (state, other, chosen, trips), (side, sign, sign > 0), None, "done"


@torch.library.custom_op("example::scaled", mutates_args=())
def scaled(x: Tensor, factor: float, shifts: List[int]) -> Tensor:
    return x[:2] * factor + sum(shifts)


def with_custom(x: Tensor, gain: float):
    return torch.ops.example.scaled(x.t() + 1, gain, [10, 20]).relu()


def unsupported(x: Tensor):
    order = x.sort().indices
    return order + torch.rand_like(x), x.nonzero()


def sized_by_argument(x: Tensor, rows: int):
    return x.reshape(rows, -1).sum(0)


def growing(x: Tensor):
    while bool(x.sum() < 10):
        x = torch.cat([x, x])
    return x


def writes_to_input(x: Tensor, y: Tensor):
    return x.add_(1) + y
