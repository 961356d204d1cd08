from torch.jit._async import Future  # noqa: F401
