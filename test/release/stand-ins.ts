// The files that the manual's commands name, as small as will do.
const NET = `import torch
from torch import nn
class Net(nn.Module):
    def __init__(self, width: int = 4):
        super().__init__()
        self.conv, self.temperature = nn.Conv2d(3, width, 8, 8), 1.0
    def forward(self, x):
        return self.conv(x).relu().mean((2, 3))
    @torch.jit.export
    def decode(self, x):
        return self.forward(x) / self.temperature
net = model = Net().eval()
`;

export const STAND_INS = {
  "model.py": NET,
  "net.py": NET,
  "train.py": "import torch\n@torch.jit.script\ndef step(x):\n    y = x + 1\n    return y.sigmod()\n",
  "bug.py": "import torch\nx = torch.ones(2)\ny = x + 1\nprint(y @ torch.ones(3))\n",
  "prepare.py": `import copy, torch
from torch import nn
from torch.ao import quantization
from torch.package import PackageExporter
from net import net
x = torch.randn(1, 3, 224, 224)
torch.save((x,), "in.pt")
torch.jit.script(net).save("model.pt")
torch.jit.trace(lambda x: x.log(), x.abs()).save("faulty.pt")
plain = nn.Sequential(quantization.QuantStub(), net.conv, quantization.DeQuantStub()).eval()
torch.jit.script(plain).save("float32.pt")
small = copy.deepcopy(plain)
small.qconfig = quantization.get_default_qconfig("fbgemm")
small = quantization.prepare(small)
small(x)
torch.jit.script(quantization.convert(small)).save("int8.pt")
with PackageExporter("bundle.pt") as exporter:
    exporter.intern("net")
    exporter.save_pickle("model", "encoder.pkl", net)
`,
};

/** What the Python snippets take for granted. */
export const PYTHON_HEAD = `import torch
from torch import nn
net = model = nn.Linear(2, 2).eval()
x = torch.ones(1, 2)
`;
