from torch.cuda import is_available  # noqa: F401

enabled, benchmark, deterministic, allow_tf32 = True, False, False, True
