from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

import torch
from torch.utils.data._base import Unread, draw_seed
from torch.utils.data.dataset import IterableDataset
from torch.utils.data.sampler import BatchSampler, RandomSampler, SequentialSampler


def default_collate(batch: Sequence[Any]) -> Any:
    first = batch[0]
    if isinstance(first, (str, bytes)):
        return batch
    if isinstance(first, torch.Tensor) or type(first).__module__.startswith("numpy"):
        return torch.stack([torch.as_tensor(item) for item in batch])
    if isinstance(first, (int, float)):
        return torch.tensor(batch, dtype=torch.float64 if isinstance(first, float) else None)
    if isinstance(first, Mapping):
        columns = {key: default_collate([item[key] for item in batch]) for key in first}
        return (
            type(first)(columns)
            if isinstance(first, dict) and not hasattr(first, "default_factory")
            else columns
        )
    if not isinstance(first, Sequence):
        raise TypeError(f"a batch cannot be made of {type(first).__name__} objects; give a collate_fn")
    if len({len(item) for item in batch}) > 1:
        raise RuntimeError("the items of a batch differ in length; give a collate_fn")
    columns = [default_collate(column) for column in zip(*batch, strict=True)]
    return type(first)(*columns) if hasattr(first, "_fields") else columns


def default_convert(data: Any) -> Any:
    if type(data).__module__.startswith("numpy"):
        return torch.as_tensor(data)
    if isinstance(data, dict):
        return {key: default_convert(item) for key, item in data.items()}
    if not isinstance(data, (list, tuple)):
        return data
    items = [default_convert(item) for item in data]
    return type(data)(*items) if hasattr(data, "_fields") else items


def get_worker_info() -> None:
    return None


class DataLoader(Unread):
    """It starts no workers, whatever `num_workers` says."""

    def __init__(
        self,
        dataset: Any,
        batch_size: int | None = 1,
        shuffle: bool | None = None,
        sampler: Any = None,
        batch_sampler: Any = None,
        num_workers: int = 0,
        collate_fn: Callable | None = None,
        pin_memory: bool = False,
        drop_last: bool = False,
        *worker_settings: Any,
        generator: Any = None,
        **more_worker_settings: Any,
    ) -> None:
        self._is_stream = isinstance(dataset, IterableDataset)
        if shuffle and (sampler is not None or batch_sampler is not None or self._is_stream):
            raise ValueError("shuffle does not go with a sampler or an IterableDataset")
        if sampler is None:
            sampler = RandomSampler(dataset, generator=generator) if shuffle else SequentialSampler(dataset)
        if batch_sampler is None and batch_size is not None:
            batch_sampler = BatchSampler(dataset if self._is_stream else sampler, batch_size, drop_last)
        self.dataset = dataset
        self.batch_size = batch_size
        self.sampler = sampler
        self.batch_sampler = batch_sampler
        self.num_workers = num_workers
        self.collate_fn = collate_fn or (default_convert if batch_sampler is None else default_collate)
        self.drop_last = drop_last
        self.generator = generator

    def __iter__(self) -> Iterator[Any]:
        # PyTorch draws its workers' seed here, which moves the generator on.
        draw_seed(self.generator)
        return (self.collate_fn(self._fetch(key)) for key in self._keys())

    def __len__(self) -> int:
        return len(self._keys())

    def _keys(self) -> Any:
        """For a stream, the items themselves."""
        if self.batch_sampler is not None:
            return self.batch_sampler
        return self.dataset if self._is_stream else self.sampler

    def _fetch(self, key: Any) -> Any:
        if self._is_stream:
            return key
        return self.dataset[key] if self.batch_sampler is None else [self.dataset[at] for at in key]
