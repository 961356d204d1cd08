from torch.cuda import device_count, is_available, synchronize  # noqa: F401
