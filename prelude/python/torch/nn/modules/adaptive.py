from typing import Any, NamedTuple

import torch
from torch import Tensor
from torch.nn.modules.container import ModuleList, Sequential
from torch.nn.modules.linear import Linear
from torch.nn.modules.module import Module


class _ASMoutput(NamedTuple):
    output: Tensor
    loss: Tensor


class AdaptiveLogSoftmaxWithLoss(Module):
    """A softmax whose head scores the frequent classes, and clusters of rarer ones that each have a tail."""

    # As in PyTorch, where these annotations keep the module from being scripted.
    head: Linear
    tail: ModuleList

    def __init__(
        self,
        in_features: int,
        n_classes: int,
        cutoffs: Any,
        div_value: float = 4.0,
        head_bias: bool = False,
        device: Any = None,
        dtype: Any = None,
    ) -> None:
        super().__init__()
        edges = [*cutoffs, n_classes]
        if len(edges) < 2 or edges[0] <= 0 or edges != sorted(set(edges)):
            raise ValueError("cutoffs must rise from above 0 to below n_classes")
        self.in_features = in_features
        self.n_classes = n_classes
        self.cutoffs = edges
        self.div_value = div_value
        self.head_bias = head_bias
        self.shortlist_size = edges[0]
        self.n_clusters = len(edges) - 1
        self.head_size = self.shortlist_size + self.n_clusters
        self.head = Linear(in_features, self.head_size, head_bias, device, dtype)
        self.tail = ModuleList()
        for cluster in range(1, len(edges)):
            width = int(in_features // div_value**cluster)
            narrow = Linear(in_features, width, False, device, dtype)
            self.tail.append(
                Sequential(narrow, Linear(width, edges[cluster] - edges[cluster - 1], False, device, dtype))
            )

    def log_prob(self, input: Tensor) -> Tensor:
        head = self.head(input).log_softmax(-1)
        parts = [head.narrow(-1, 0, self.shortlist_size)]
        for cluster, tail in enumerate(self.tail):
            parts.append(tail(input).log_softmax(-1) + head.narrow(-1, self.shortlist_size + cluster, 1))
        return torch.cat(parts, -1)

    def predict(self, input: Tensor) -> Tensor:
        return self.log_prob(input).argmax(-1)

    def forward(self, input_: Tensor, target_: Tensor) -> _ASMoutput:
        output = self.log_prob(input_).gather(-1, target_.unsqueeze(-1)).squeeze(-1)
        return _ASMoutput(output, -output.mean())
