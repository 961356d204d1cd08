"""A recurrent layer as a plain loop. Its graph has a prim::Loop with a prim::If inside."""

import torch
from torch import Tensor, nn


class LeakyRecurrence(nn.Module):
    """Each step mixes a new candidate into the state, by as much as a learned gate allows."""

    def __init__(self, inputs: int, width: int, reset_every: int):
        super().__init__()
        self.width = width
        self.reset_every = reset_every
        self.read = nn.Linear(inputs, 2 * width)
        self.recall = nn.Linear(width, 2 * width, bias=False)

    def forward(self, steps: Tensor) -> Tensor:
        state = torch.zeros(steps.size(1), self.width)
        # An empty list holds tensors unless an annotation says otherwise.
        states = []
        for t in range(steps.size(0)):
            if t % self.reset_every == 0:
                state = torch.zeros_like(state)
            gate, candidate = (self.read(steps[t]) + self.recall(state)).chunk(2, dim=1)
            state = state + torch.sigmoid(gate) * (torch.tanh(candidate) - state)
            states.append(state)
        return torch.stack(states)


torch.manual_seed(0)
layer = torch.jit.script(LeakyRecurrence(32, 64, reset_every=20).eval())

with torch.no_grad():
    print(layer(torch.randn(50, 4, 32)).shape)
